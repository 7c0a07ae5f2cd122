"""Syntax trees to a Program: names, citations, indexes, units and dependency order."""
