"""`pursuant diff`: which changes between two cases moved a figure, and by how much.

1. `items` compares the cases item by item. An item is a definition, an index, a setting, or a case
   brought in with `use … as`.
2. `changes` keeps the differing items that the figure rests on, and groups those that must be
   switched together.
3. `attribution` starts from the old case and switches one group at a time to the new. After each
   switch, `hybrid` builds a case from the two, and the figure's movement is that group's share.
4. `describe` words each step.

The package is not called `diff`, since importing it would then hide the function `pursuant.diff`.
"""
