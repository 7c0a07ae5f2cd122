"""Uniform draws, from a stream keyed by the seed, a name and a cell's members.

Stored cases rely on these very numbers. They are built only on SHA-256, PCG64's raw output and
sorting, since NumPy keeps those fixed but may change how it shuffles or makes floats.
"""

import hashlib
import json

import numpy as np

from pursuant.values.numbers import Array

Key = tuple[object, ...]
"""The seed, a definition's name, a cell's members, and the draw's ordinal in its formula."""

_CHUNK = 2**15
_BELOW_ONE = 1 - 2.0**-53
_BITS_OF_ONE = np.float64(1).view(np.uint64)


def _generator(key: Key) -> np.random.PCG64:
    digest = hashlib.sha256(json.dumps(key).encode()).digest()
    return np.random.PCG64(int.from_bytes(digest, "big"))


def _fractions(raw: Array) -> Array:
    """Strictly between 0 and 1."""
    # The top 52 bits become the digits of a float from 1 to 2, in place. Subtracting is exact.
    raw >>= np.uint64(12)
    raw |= _BITS_OF_ONE
    fractions = raw.view(np.float64)
    fractions -= _BELOW_ONE
    return fractions


def shuffled_strata(key: Key, words: Array) -> Array:
    """`words` is scratch space, with a uint64 for each stratum. Fresh memory is slow to fill."""
    count, generator = len(words), _generator(key)
    low_bits = np.uint64(2 ** (count - 1).bit_length() - 1)
    # Each stratum's number is put in the low bits of a random word, so one sort shuffles them.
    for start in range(0, count, _CHUNK):
        chunk = words[start : start + _CHUNK]
        np.bitwise_and(generator.random_raw(len(chunk)), ~low_bits, out=chunk)
        chunk |= np.arange(start, start + len(chunk), dtype=np.uint64)
    words.sort()
    strata = words.astype(np.uint32)
    strata &= np.uint32(low_bits)
    return strata


def within_strata(key: Key, strata: Array, samples: slice) -> Array:
    """A slice of the Latin hypercube's draws: each is a random point within its stratum."""
    generator = _generator(key)
    generator.advance(len(strata) + samples.start)
    draws = _fractions(generator.random_raw(samples.stop - samples.start))
    draws += strata[samples].view(np.int32)
    draws /= len(strata)
    return np.minimum(draws, _BELOW_ONE, out=draws)


def latin_hypercube(key: Key, count: int) -> Array:
    """One draw from each of `count` equal strata, in random order."""
    strata = shuffled_strata(key, np.empty(count, np.uint64))
    return within_strata(key, strata, slice(0, count))


def independent(key: Key, count: int) -> Array:
    return _fractions(_generator(key).random_raw(count))
