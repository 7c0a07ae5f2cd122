"""Weighing what a data file says about a unit. The checker does so too, for headings alone."""
