"""Pursuant: a small, unit-aware language for electricity market rules."""
