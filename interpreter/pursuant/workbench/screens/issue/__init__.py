"""Issue: the paper as it will be, the action that issues it, and the auditor's check."""

from pursuant.workbench.screens.issue.screen import CHECK, IssueScreen

__all__ = ["CHECK", "IssueScreen"]
