"""`solve`: finds the value of an unknown at which the two sides of an equation are equal.

1. `roots.py` evaluates a `Root` formula, and words its errors.
2. `search.py` finds all the roots that it can, starting from the `scan.py` of the range.
3. `equation.py` gives those two the sides at any values of the unknown. Each evaluation is a run of
   its own, from `trial.py`, so no trial value reaches the real run or its caches.

An *element* is one cell of the unknown in one sample. Each has its own root, and all are sought at
once. `check/goal_loops.py` works out which cells can be.
"""
