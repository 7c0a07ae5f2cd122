"""Definitions that read their own other cells.

`stepping.py` evaluates any recurrence with the array evaluator, one step at a time. That is slow
for many small steps, so `compiled.py` first fills what it can of those with a loop over single
values. It reports no errors: a cell that it cannot fill is left to `stepping.py`.
"""
