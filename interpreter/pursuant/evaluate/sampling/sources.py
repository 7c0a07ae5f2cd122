"""Where a run gets its uniform random numbers."""

from typing import Protocol

from attrs import frozen

from pursuant.evaluate.sampling import streams
from pursuant.values.numbers import Array


class Draws(Protocol):
    @property
    def count(self) -> int:
        """The number of samples."""

    def uniforms(self, key: streams.Key) -> Array: ...


@frozen
class LatinHypercube:
    """The draws of a case itself."""

    count: int

    def uniforms(self, key: streams.Key) -> Array:
        return streams.latin_hypercube(key, self.count)


@frozen
class Independent:
    """Fresh draws for one replicate."""

    count: int
    replicate: int

    def uniforms(self, key: streams.Key) -> Array:
        return streams.independent((*key, self.replicate), self.count)


@frozen(eq=False)
class Resampled:
    """A bootstrap sample of other draws."""

    original: Draws
    picks: Array

    @property
    def count(self) -> int:
        return len(self.picks)

    def uniforms(self, key: streams.Key) -> Array:
        return self.original.uniforms(key)[self.picks]
