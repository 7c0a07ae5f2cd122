"""Lets a changed case reuse the figures that the change cannot reach. Start at `runs.py`.

Runs share a `Memo`, in which a result is filed under a digest of everything that it depends on.
So no run is compared with another, and nothing has to be invalidated: after a change, the keys of
the figures that it reaches are simply new. `keys.py` makes the keys, and `reads.py` does the same
for data files.
"""
