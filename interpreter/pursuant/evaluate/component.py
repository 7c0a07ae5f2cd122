"""A part of a Run, which refers back to it."""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


class Component:
    def __init__(self, run: Run) -> None:
        # With a strong reference, a finished run's arrays would wait for the garbage collector.
        self._run = weakref.ref(run)

    @property
    def run(self) -> Run:
        run = self._run()
        assert run is not None
        return run
