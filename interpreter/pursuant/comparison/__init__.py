"""`pursuant diff`: which changes between two cases moved a figure, and by how much.

The package is not called `diff`, since importing it would then hide the function `pursuant.diff`.
"""
