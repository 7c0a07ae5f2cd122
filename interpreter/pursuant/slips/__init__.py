"""Warnings about rules that run, but probably do not say what was meant. Start at `find.py`.

Slips are looked for only when warnings are asked for, so a calculation pays nothing for them.
`walk.py` follows formulas back from some figures to the cells that they read, without tracing any
cell, and `probe.py` evaluates the conditions and subscripts on the way if that is cheap. Where it
is not, nothing is reported. A percentage without its sign is found by the checker instead.
"""
