"""Inputs: a form of the values that the case gives."""

from pursuant.workbench.screens.inputs.screen import InputsScreen

__all__ = ["InputsScreen"]
