"""Evaluates a Program over NumPy arrays. Start at `run.py`.

`schedule.py` decides when each definition is evaluated, `definitions.py` combines its provisions,
and `formulas.py` walks each formula. That walker is mutually recursive with the modules that
handle its larger cases: `lookup.py`, `aggregates/` and `sampling/`.
"""
