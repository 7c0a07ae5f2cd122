"""The workbook: inputs as cells, and the rules as live spreadsheet formulas."""
