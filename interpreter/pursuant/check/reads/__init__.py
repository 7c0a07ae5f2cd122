"""Checking `read` statements."""
