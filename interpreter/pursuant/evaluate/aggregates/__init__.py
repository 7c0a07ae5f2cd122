"""Evaluates sums, means and the other aggregates, without pairing every cell with every row.

1. `plan.py` reads the `where` as filters, equalities and bounds.
2. `search.py` sorts the rows by those, and finds each cell's range of them.
3. `fold.py` merges cells that have the same terms. It reduces ranges that overlap with
   `windows.py`, and the rest in blocks of bounded size from `blocks.py`.
4. `reduction.py` checks that there are enough terms, and hands them to the aggregate's entry.

A small aggregate skips all that, and is one array with an axis for each of its subscripts.
"""
