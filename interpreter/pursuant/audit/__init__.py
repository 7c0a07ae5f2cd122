"""Figures to traces, verdicts and records."""
