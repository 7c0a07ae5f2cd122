"""Probability distributions, each with its inverse CDF."""
