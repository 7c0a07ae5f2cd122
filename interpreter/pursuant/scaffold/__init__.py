"""`pursuant new`: starting files for a rulebook or a case."""
