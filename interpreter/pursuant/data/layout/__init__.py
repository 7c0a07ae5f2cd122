"""Finding the columns that a `read` asks for in a table, and the rows that hold its data."""
