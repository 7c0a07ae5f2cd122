"""Workbooks. The calamine library reads their values, but not their formats or error cells.

It gives #DIV/0! as an empty cell, which `missing: 0` would turn into a number. So `xlsx`, `xls` and
`ods` each scan their own kind for those.
"""
