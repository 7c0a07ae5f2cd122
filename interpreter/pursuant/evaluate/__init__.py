"""A Program and its tables to figures."""
