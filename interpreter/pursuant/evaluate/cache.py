"""A cache that remembers failures as well as results."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar, TypeVarTuple

from pursuant.diagnostics import RuleError

_Key = TypeVar("_Key", bound=Hashable)
_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class Cache(Generic[_Key, _Result]):
    def __init__(self) -> None:
        self.results: dict[_Key, _Result] = {}
        self._errors: dict[_Key, RuleError] = {}

    def get(
        self, key: _Key, compute: Callable[[*_Arguments], _Result], *arguments: *_Arguments
    ) -> _Result:
        """The result of `compute`, which is called only once. Its RuleError is raised each time."""
        if key not in self.results and key not in self._errors:
            try:
                self.results[key] = compute(*arguments)
            except RuleError as error:
                self._errors[key] = error
        if key in self._errors:
            raise self._errors[key].with_traceback(None)
        return self.results[key]
