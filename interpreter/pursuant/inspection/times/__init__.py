"""Finding the time that each row is for: its columns, its step, and the clock that it is on."""
