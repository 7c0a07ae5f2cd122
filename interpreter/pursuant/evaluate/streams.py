"""Uniform draws, from a stream keyed by the seed, a name and a cell's members.

Stored cases rely on these very numbers. They are built only on SHA-256, PCG64's raw output and
sorting, since NumPy keeps those fixed but may change how it shuffles or makes floats.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence

import numpy as np

from pursuant.values.numbers import Array

_BELOW_ONE = 1 - 2.0**-53


def _generator(key: Sequence[object]) -> np.random.PCG64:
    digest = hashlib.sha256(json.dumps(list(key)).encode()).digest()
    return np.random.PCG64(int.from_bytes(digest, "big"))


def _fractions(raw: Array) -> Array:
    """Strictly between 0 and 1."""
    raw >>= np.uint64(12)
    fractions = raw.view(np.int64).astype(np.float64)
    fractions += 0.5
    fractions *= 2.0**-52
    return fractions


def latin_hypercube(key: Sequence[object], count: int) -> Array:
    """One draw from each of `count` equal strata, in random order."""
    generator = _generator(key)
    low_bits = np.uint64(2 ** (count - 1).bit_length() - 1)
    # Each stratum's number rides in the low bits of a random word, so one sort shuffles them.
    strata = generator.random_raw(count)
    strata &= ~low_bits
    strata |= np.arange(count, dtype=np.uint64)
    strata.sort()
    strata &= low_bits
    draws = _fractions(generator.random_raw(count))
    draws += strata.view(np.int64)
    draws /= count
    return np.minimum(draws, _BELOW_ONE, out=draws)


def independent(key: Sequence[object], count: int) -> Array:
    return _fractions(_generator(key).random_raw(count))
