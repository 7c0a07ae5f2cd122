"""Evaluating sums, means and the other aggregates."""
