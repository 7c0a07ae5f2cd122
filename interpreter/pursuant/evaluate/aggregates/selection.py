"""The k-th least value in each of many ranges of one array, without sorting each range."""

import numpy as np

from pursuant.values.numbers import Array


def select_in_ranges(values: Array, start: Array, end: Array, rank: Array) -> Array:
    """For each query, what `sorted(values[start:end])[rank]` gives. Values are integers from 0.

    This is a search of a wavelet matrix, whose levels are made one at a time and not kept. Each
    level settles one binary digit of every answer, from the highest down. It then moves the values
    that have a 0 there to the front, which keeps the candidates of each query next to each other.
    """
    found = np.zeros(rank.shape, np.int64)
    zeros_before = np.zeros(len(values) + 1, np.int64)
    for digit in reversed(range(int(values.max(initial=0)).bit_length())):
        is_zero = values & (1 << digit) == 0
        np.cumsum(is_zero, out=zeros_before[1:])
        first, last, total = zeros_before[start], zeros_before[end], zeros_before[-1]
        is_one = rank >= last - first
        found = 2 * found + is_one
        rank = rank - (last - first) * is_one
        start = np.where(is_one, total + start - first, first)
        end = np.where(is_one, total + end - last, last)
        values = np.concatenate([values[is_zero], values[~is_zero]])
    return found
