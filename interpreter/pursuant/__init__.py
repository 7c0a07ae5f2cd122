"""Pursuant: a small, unit-aware language for electricity market rules.

The names in `__all__` are the whole public API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pursuant.api import Case, check_rules, diff, load, reconcile, verify
    from pursuant.comparison.attribution import Difference
    from pursuant.diagnostics import Diagnostic, RuleError
    from pursuant.record.verify import Verification
    from pursuant.results.figure import Figure
    from pursuant.results.verdicts import Verdict
    from pursuant.sweep.results import Sweep
    from pursuant.sweep.tornado import Tornado
    from pursuant.trace.explanation import Explanation

__all__ = [
    "Case",
    "Diagnostic",
    "Difference",
    "Explanation",
    "Figure",
    "RuleError",
    "Sweep",
    "Tornado",
    "Verdict",
    "Verification",
    "check_rules",
    "diff",
    "load",
    "reconcile",
    "verify",
]

# Imported on first use, so that `pursuant --help` does not wait for NumPy. The rest are in `api`.
_HOMES = {
    "Diagnostic": "diagnostics",
    "Difference": "comparison.attribution",
    "Explanation": "trace.explanation",
    "Figure": "results.figure",
    "RuleError": "diagnostics",
    "Sweep": "sweep.results",
    "Tornado": "sweep.tornado",
    "Verdict": "results.verdicts",
    "Verification": "record.verify",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'pursuant' has no attribute {name!r}")
        return getattr(import_module(f"pursuant.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return __all__
