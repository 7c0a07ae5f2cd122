"""The workbook: inputs as cells, and the rules as live spreadsheet formulas.

`book` evaluates the case and builds a `Model`, in which each definition is a `CellRange` that
`layout` places on a sheet. `lowering` simplifies each formula, and `formulas` compiles it to text.
A part of a formula that needs cells of its own gets a range called a working. What a spreadsheet
cannot calculate is a fixed value, and `checks` warns the reader when that is out of date. Last,
`sheets` and `writing` write the file.

`formulas`, `aggregates` and `lookups` are one recursive compiler, so they import each other.
To add a kind of formula, give it a case in `formulas._compile`, where mypy will ask for one.
"""
