"""Formulas, typeset as MathML and as LaTeX, and broken into lines that fit a page."""
