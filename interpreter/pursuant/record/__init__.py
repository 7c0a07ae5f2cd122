"""`pursuant seal` and `verify`: an archive of a case, with its inputs and results."""
