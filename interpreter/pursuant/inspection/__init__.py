"""`inspect`: what a data file holds, and the statements that would read it.

Nothing here reads values. It proposes statements, and the checker and the reader then try them.
"""
