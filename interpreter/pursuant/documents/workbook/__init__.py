"""The workbook: inputs as cells, and the rules as live spreadsheet formulas.

`book` evaluates the case and builds a `Model`, in which each definition is a `CellRange` that
`layout` places on a sheet. `lowering` simplifies each formula, and `formulas` compiles it to text.
A part of a formula that needs cells of its own gets a range from `workings`, and an uncertain
figure gets one from `samples`. What a spreadsheet cannot calculate is a fixed value, and `watched`
finds what that rests on.

`validation` says what each input may be. `checks` applies that, and guards every other cell, and
`alarm` turns a failed check into the red line. Last, `sheets` and `writing` write the file.

`formulas`, `aggregates`, `lookups`, `statistics` and `draws` are one recursive compiler, so they
import each other. To add a kind of formula, give it a case in `formulas._compile`, where mypy will
ask for one.
"""
