"""Results: any figure's trace, waterfall and tornado, and the map of the clauses."""

from pursuant.workbench.screens.results.screen import ResultsScreen

__all__ = ["ResultsScreen"]
