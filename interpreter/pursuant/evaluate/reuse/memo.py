"""Results that several runs share, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Iterable
from threading import Lock
from typing import Any

from pursuant.values import numbers
from pursuant.values.members import Labels
from pursuant.values.numbers import Array

BUDGET = 256_000_000
"""In bytes. Past it, the results that were used least recently are dropped."""
_ENTRY_BYTES = 1000
_FRACTION_BYTES = 120


class Memo:
    """A thread-safe cache. What it holds is shared, and so must never be changed."""

    def __init__(self, labels: Labels | None = None) -> None:
        self.labels = labels or Labels()
        """Arrays hold labels as codes, so all the runs that share results must share these."""
        self.size, self._budget = 0, BUDGET
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: str) -> Any:
        """None if there is nothing under this key."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, result: object, size: int) -> None:
        size += _ENTRY_BYTES
        with self._lock:
            self.size -= self._entries.pop(key, (None, 0))[1]
            if size <= self._budget // 2:
                self._entries[key] = result, size
                self.size += size
            while self.size > self._budget:
                self.size -= self._entries.popitem(last=False)[1][1]

    def close(self) -> None:
        """Free what it holds, and keep nothing more. Its runs go on working."""
        with self._lock:
            self._entries.clear()
            self.size = self._budget = 0


def size_of(arrays: Iterable[Array | None]) -> int:
    """Roughly how many bytes these arrays take."""
    held = (numbers.unbroadcast(array) for array in arrays if array is not None)
    return sum(a.size * (_FRACTION_BYTES if numbers.is_exact(a) else a.itemsize) for a in held)
