"""Files to tables whose cells know their file and row."""
