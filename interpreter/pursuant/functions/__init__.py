"""The one table of built-in functions. The checker, the documents and the manual all read it."""

from pursuant.functions.aggregates import AGGREGATES
from pursuant.functions.arithmetic import ARITHMETIC
from pursuant.functions.calendar import CALENDAR
from pursuant.functions.entry import Builtin, Group
from pursuant.functions.error import ERROR
from pursuant.functions.special_forms import DISTRIBUTIONS, OTHERS, STATISTICS

BUILTINS = (*ARITHMETIC, *CALENDAR, *AGGREGATES, *STATISTICS, *DISTRIBUTIONS, *OTHERS, ERROR)

_BY_NAME = {(entry.name, entry.group): entry for entry in BUILTINS}


def builtin(name: str, *groups: Group) -> Builtin | None:
    """A name may be in several groups: `min` is an aggregate, and a function of values too."""
    return next((_BY_NAME[name, group] for group in groups if (name, group) in _BY_NAME), None)
