"""cases/idioms.rules as plain Python loops. Takes an idiom's name and a number of days."""

import sys
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict, deque
from datetime import date, timedelta

name, days = sys.argv[1], int(sys.argv[2])
demand = [n * 7919 % 10007 / 10 for n in range(48 * days)]
WEEK, MONTH = 7 * 48, 30 * 48


def periods(months):
    starts = (date(2025, 1, 1) + timedelta(day) for day in range(days))
    return [(start.year, (start.month - 1) // months) for start in starts for _ in range(48)]


def cap():
    capped, recent = [], 0.0
    for n, value in enumerate(demand):
        capped.append(min(value, 300) if recent > 168_000.05 else value)
        recent += capped[n] - (capped[n - WEEK] if n >= WEEK else 0)
    return capped


def to_date():
    totals = defaultdict(float)
    for month, value in zip(periods(1), demand, strict=True):
        totals[month] += value
        yield totals[month]


def latest():
    found = demand[0]
    for value in demand:
        yield found
        found = value if value < 900 else found


def share():
    totals, pairs = defaultdict(float), list(zip(periods(3), demand, strict=True))
    for quarter, value in pairs:
        totals[quarter] += value
    return (value / totals[quarter] * value for quarter, value in pairs)


def rank():
    ranked = sorted(demand)
    top = [value for value in demand if len(ranked) - bisect_right(ranked, value) < 12]
    return (value / len(top) for value in top)


def highest():
    falling = deque()
    for n, value in enumerate(demand):
        while falling and demand[falling[-1]] <= value:
            falling.pop()
        falling.append(n)
        if falling[0] <= n - MONTH:
            falling.popleft()
        yield demand[falling[0]]


def storage():
    stored = 0.0
    for value in demand:
        yield (stored := min(max(stored + (value - 500) / 2, 0), 2000))


def week():
    recent = 0.0
    for n, value in enumerate(demand):
        yield (recent := recent + value - (demand[n - WEEK] if n >= WEEK else 0))


def peak():
    yield demand.index(max(demand))


def peaks():
    return (value / 12 for value in sorted(demand)[-12:])


def ninetieth(ranked):
    below, tenths = divmod(9 * (len(ranked) - 1), 10)
    low, high = ranked[below], ranked[below + (tenths > 0)]
    return low + (high - low) * tenths / 10


def daily():
    for start in range(0, len(demand), 48):
        ranked = sorted(demand[start : start + 48])
        mean = sum(ranked) / 48
        yield ninetieth(ranked) + (sum((value - mean) ** 2 for value in ranked) / 47) ** 0.5


def band():
    ranked = []
    for n, value in enumerate(demand):
        insort(ranked, value)
        if n >= MONTH:
            del ranked[bisect_left(ranked, demand[n - MONTH])]
        yield ninetieth(ranked)


def spread():
    total = squares = 0.0
    for n, value in enumerate(demand):
        old, count = demand[n - MONTH] if n >= MONTH else 0, min(n + 1, MONTH)
        total, squares = total + value - old, squares + value**2 - old**2
        yield ((squares - total**2 / count) / (count - 1)) ** 0.5 if n else 0


print(sum(demand if name == "sum" else globals()[name]()))
