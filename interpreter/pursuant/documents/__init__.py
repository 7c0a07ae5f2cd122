"""Figures and traces to documents."""
