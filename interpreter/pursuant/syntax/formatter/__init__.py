"""`pursuant fmt`: the standard layout of a rule file.

It works on tokens, so a new kind of expression needs code here only if it has spacing of its own.
`tokens` decides the spaces, `wrap` breaks long lines, `align` lines up neighbouring lines, and
`layout` puts these together and checks that the result parses to the same tree.
"""
