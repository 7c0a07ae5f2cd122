"""Rules: an editor for the case's files, beside the statement at the cursor."""

from pursuant.workbench.screens.rules.screen import RulesScreen

__all__ = ["RulesScreen"]
