"""Proposing a table's indexes and inputs, from its columns."""
