"""Checking `table` statements."""
