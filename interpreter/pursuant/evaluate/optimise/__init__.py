"""Optimisation: constraints are lowered to a sparse matrix, decomposed, and solved by HiGHS.

`optimum.py` is the way in. It builds the matrix (`model.py`), splits it (`decompose.py`), and hands
each part to `solver.py`, which knows nothing of rule files.
"""
