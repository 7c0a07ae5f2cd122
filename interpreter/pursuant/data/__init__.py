"""Reading and writing data files. Every cell that is read remembers its file and row."""
