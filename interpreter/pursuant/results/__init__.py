"""What users take from a run: figures, tables, exported files and verdicts."""
