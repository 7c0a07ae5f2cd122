"""Optimisation: constraints are lowered to a sparse matrix, decomposed, and solved by HiGHS."""
