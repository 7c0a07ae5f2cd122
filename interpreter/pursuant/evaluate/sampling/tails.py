"""How few of the samples a definition's statistics depend on, which bears on their errors."""

from __future__ import annotations

from attrs import frozen


@frozen
class Tail:
    share: float = 1.0
    """The least share of the samples that decides any of the statistics."""
    is_unseen: bool = False
    """One of them is of samples that are all equal, as they are for an event that is in none."""
    is_extreme: bool = False
    """One is a percentile with too few samples beyond it to measure the slope there."""

    def __or__(self, other: Tail) -> Tail:
        return Tail(
            min(self.share, other.share),
            self.is_unseen or other.is_unseen,
            self.is_extreme or other.is_extreme,
        )
