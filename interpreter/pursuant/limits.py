"""Stated limits, set well above real use, so that absurd input is refused before it is costly."""

from pursuant.diagnostics import RuleError, Span, fault

RULE_FILE_BYTES = 10_000_000
DATA_FILE_BYTES = 2_000_000_000
NESTING = 200
FILE_NESTING = 100
FUNCTION_CALLS = 100_000
SHEET_CELLS = 50_000_000
INDEX_MEMBERS = 10_000_000
SAMPLES = 50_000_000
SEED = 10**18
CELLS = 250_000_000
"""Cells times samples in one array: 2 GB of floats."""
EXACT_CELLS = 20_000_000
EXACT_DIGITS = 50_000
UNIT_POWER = 100
SUBSCRIPTS = 24
SCENARIOS = 100_000


def exceeded(what: str, size: int | None, limit: int, span: Span | None, help: str) -> RuleError:
    amount = "" if size is None or size > 10**30 else f"{size:,} is "
    error = fault(f"too many {what}: {amount}over the limit of {limit:,}", span, help)
    error.is_over_limit = True
    return error
