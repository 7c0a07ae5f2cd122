"""Pursuant: a small, unit-aware language for electricity market rules.

The names in `__all__` are the whole public API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pursuant.api import Case, check_rules, diff, load, reconcile, verify
    from pursuant.audit.diff import Difference
    from pursuant.audit.explanation import Explanation
    from pursuant.audit.record_verifying import Verification
    from pursuant.audit.sweep_results import Sweep
    from pursuant.audit.sweep_tornado import Tornado
    from pursuant.audit.verdicts import Verdict
    from pursuant.diagnostics import Diagnostic, RuleError
    from pursuant.evaluate.figures import Figure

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
    "Difference": "audit.diff",
    "Explanation": "audit.explanation",
    "Figure": "evaluate.figures",
    "RuleError": "diagnostics",
    "Sweep": "audit.sweep_results",
    "Tornado": "audit.sweep_tornado",
    "Verdict": "audit.verdicts",
    "Verification": "audit.record_verifying",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'pursuant' has no attribute {name!r}")
        return getattr(import_module(f"pursuant.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return __all__
