"""What a checked program means: one cell and one sample at a time, in exact fractions.

It shares only the random streams with the real evaluator. Anything that it has not been taught
raises NotImplementedError or KeyError, so a new part of the language has to be added here too.
"""

import math
import operator
import statistics
from collections import defaultdict
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pursuant.evaluate.sampling import streams
from pursuant.program import tree
from pursuant.values.members import member_text
from pursuant.values.timeline import Grain


class Fault(Exception):
    """The rules are at fault. Where several terms or samples are, it has the kind of each."""

    def __init__(self, *kinds):
        self.kinds = frozenset(kinds)


def fail(kind):
    raise Fault(kind)


def each(compute, items):
    """A list of results. The language does not say which item's fault comes first."""
    results, kinds = [], set()
    for item in items:
        try:
            results.append(compute(item))
        except Fault as fault:
            kinds |= fault.kinds
    if kinds:
        raise Fault(*kinds)
    return results


def on_clock(time, zone):
    if zone is None:
        return time
    return time + int(datetime.fromtimestamp(time, ZoneInfo(zone.name)).utcoffset().total_seconds())


def day_of(time, grain):
    if grain is Grain.MONTH:
        return date(1970 + time // 12, time % 12 + 1, 1)
    return date(1970, 1, 1) + timedelta({Grain.INSTANT: time // 86400, Grain.DAY: time}[grain])


def date_of(*parts):
    try:
        return (date(*map(int, parts)) - date(1970, 1, 1)).days
    except ValueError:
        return fail("no such day")


def add_months(code, count):
    day = day_of(code, Grain.DAY)
    years, month = divmod(day.month - 1 + count, 12)
    return date_of(day.year + years, month + 1, day.day)


def clip(x, low, high):
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return min(max(x, low), high) if low <= high else fail("limits")


def half_away(ratio):
    return math.floor(abs(ratio) + Fraction(1, 2)) * (1 if ratio > 0 else -1)


def percentile(samples, level):
    ranked, place = sorted(samples), level * (len(samples) - 1)
    low, high = ranked[math.floor(place)], ranked[math.ceil(place)]
    return low + (high - low) * (place % 1)


def kth(ranked, k):
    if not 1 <= k <= len(ranked):
        fail("too few terms" if ranked else "no terms")
    return ranked[int(k) - 1]


def sd(terms):
    return Fraction(statistics.stdev(terms)) if terms[1:] else kth(terms, 2)


OPERATORS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": lambda a, b: a / b if b else fail("division by zero"),
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le,
    ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
FUNCTIONS = {
    "min": min, "max": max, "abs": abs,
    "round": lambda x, step=Fraction(1): half_away(x / step) * step,
    "round_even": lambda x, step=Fraction(1): round(x / step) * step,
    "floor": lambda x, step=Fraction(1): math.floor(x / step) * step,
    "ceiling": lambda x, step=Fraction(1): math.ceil(x / step) * step,
    "mod": lambda a, b: a - b * math.floor(OPERATORS["/"](a, b)),
    "normal_cdf": lambda z: Fraction(math.erfc(-z / math.sqrt(2)) / 2),
    "normal_quantile": lambda p: Fraction(statistics.NormalDist().inv_cdf(p)),
    "date_of": date_of,
    "add_months": add_months,
    "error": lambda *parts: fail("error"),
    "sqrt": lambda x: Fraction(math.sqrt(x)) if x >= 0 else fail("out of range"),
}  # fmt: skip
CALENDAR = {
    "day": lambda time, day: (day - date(1970, 1, 1)).days,
    "month": lambda time, day: (day.year - 1970) * 12 + day.month - 1,
    "day_of_month": lambda time, day: Fraction(day.day),
    "financial_year": lambda time, day, starts: Fraction(day.year - (day.month < starts)),
    "weekday": lambda time, day: Fraction(day.isoweekday()),
    "time_of_day": lambda time, day: Fraction(time % 86400, 3600),
}
AGGREGATES = {
    "sum": lambda terms: sum(terms, Fraction(0)),
    "product": lambda terms: math.prod(terms, start=Fraction(1)),
    "count": lambda terms: Fraction(len(terms)),
    "mean": lambda terms: statistics.mean(terms or fail("no terms")),
    "median": lambda terms: statistics.median(terms or fail("no terms")),
    "min": lambda terms: min(terms or fail("no terms")),
    "max": lambda terms: max(terms or fail("no terms")),
    "any": any,
    "all": all,
    "percentile": lambda terms, level: percentile(terms or fail("no terms"), level),
    "sd": sd,
    "largest": lambda terms, k: kth(sorted(terms, reverse=True), k),
    "smallest": lambda terms, k: kth(sorted(terms), k),
    "which_max": lambda terms: terms.index(max(terms or fail("no terms"))),
    "which_min": lambda terms: terms.index(min(terms or fail("no terms"))),
}
STATISTICS = {
    "mean": statistics.mean,
    "median": statistics.median,
    "sd": lambda samples: Fraction(statistics.stdev(samples)),
    "percentile": percentile,
    "probability": lambda samples: Fraction(sum(samples), len(samples)),
}
QUANTILES = {
    ("uniform", "low", "high"): lambda u, low, high: low + u * (high - low),
    ("normal", "mean", "sd"): lambda u, mean, sd: mean + sd * statistics.NormalDist().inv_cdf(u),
    ("bernoulli", "p"): lambda u, p: u > 1 - p,
}


class Scope(NamedTuple):
    name: str
    members: tuple
    day: int | None
    sample: int = 0
    subscripts: dict = {}  # noqa: RUF012
    arguments: dict = {}  # noqa: RUF012
    """For each parameter, its formula and the caller's scope."""
    calls: tuple = ()
    in_aggregate: bool = False


class Reference:
    """A value is a Fraction in its type's unit, a bool, a label, a time's code, or None.

    The manual lets a `where` ignore a fault in a term that a later comparison rules out. The
    `lenient` evaluator always ignores it, and the other never does.
    """

    def __init__(self, program, lenient=False):
        if program.correlations or program.cases or program.problem:
            raise NotImplementedError("correlate, use … as, and optimisation")
        self.program, self.lenient, self.memo, self.indexes = program, lenient, {}, {}
        self.outermost = defaultdict(dict)
        """For each cell, what a trace shows of each aggregate: its terms and values by sample."""

    def members(self, index):
        if index not in self.indexes:
            given = self.program.index(index).provisions[0].members
            found = [self.needed(item, Scope(index, (), self.program.date)) for item in given.items]
            if isinstance(given, tree.Range):
                first, last, step = found
                found = [type(first)(first + n * step) for n in range((last - first) // step + 1)]
            self.indexes[index] = found
        return self.indexes[index]

    def cells(self, name):
        return list(product(*map(self.members, self.program.definition(name).indexes)))

    def texts(self, name, members):
        types = [self.program.index(i).type for i in self.program.definition(name).indexes]
        return tuple(map(member_text, types, members))

    def cell(self, name, members, day):
        """A cell's value in each sample. A fault in one sample is a fault of the whole cell."""
        key = name, members, day
        if key not in self.memo:
            self.memo[key] = Fault("cycle")
            samples = self.program.samples if self.program.symbols[name].uncertain else 1
            try:
                self.memo[key] = each(lambda n: self.provided(Scope(*key, n)), range(samples))
            except Fault as fault:
                self.memo[key] = fault
        if isinstance(self.memo[key], Fault):
            raise Fault(*self.memo[key].kinds)
        return self.memo[key]

    def provided(self, scope):
        for provision in self.program.definition(scope.name).provisions:
            pairs = list(zip(provision.subscripts, scope.members, strict=True))
            own = {s: member for s, member in pairs if isinstance(s, tree.Variable)}
            if all(
                member in self.members(s.index) if s in own else member == self.needed(s, scope)
                for s, member in pairs
            ):
                return self.value(provision.body, scope._replace(subscripts=own))
        raise Fault("missing input")

    def needed(self, formula, scope):
        value = self.value(formula, scope)
        return fail("none") if value is None else value

    def member(self, value, index):
        return value if value in self.members(index) else fail("not a member")

    def read(self, reference, scope, day):
        pairs = zip(
            reference.subscripts, self.program.definition(reference.name).indexes, strict=True
        )
        members = tuple(self.member(self.needed(s, scope), index) for s, index in pairs)
        samples = self.cell(reference.name, members, day)
        return samples[scope.sample if samples[1:] else 0]

    def value(self, formula, scope):
        def needed(part):
            return self.needed(part, scope)

        match formula:
            case tree.Literal():
                return formula.value
            case tree.Local(variable=variable) if variable.index:
                return scope.subscripts[variable]
            case tree.Local(variable=variable):
                argument, caller = scope.arguments[variable]
                return self.value(argument, caller._replace(sample=scope.sample))
            case tree.Reference():
                return self.read(formula, scope, scope.day)
            case tree.At():
                return self.read(formula.value, scope, needed(formula.day))
            case tree.Dated():
                for version in formula.versions:
                    if version.first <= scope.day <= (version.last or math.inf):
                        return self.value(version.formula, scope)
                raise Fault("no version")
            case tree.Convert():
                value = self.value(formula.operand, scope)
                return None if value is None else value * formula.factor
            case tree.Member():
                value = self.value(formula.operand, scope)
                return None if value is None else self.member(value, formula.index)
            case tree.Known():
                return self.value(formula.operand, scope) is not None
            case tree.End():
                return self.members(formula.index)[-1 if formula.last else 0]
            case tree.Negate():
                return -needed(formula.operand)
            case tree.Not():
                return not needed(formula.operand)
            case tree.Arithmetic():
                total = needed(formula.operands[0])
                for symbol, operand in zip(formula.operators, formula.operands[1:], strict=True):
                    total = OPERATORS[symbol](total, needed(operand))
                return total
            case tree.Power():
                base, exponent = needed(formula.base), needed(formula.exponent)
                return (
                    Fraction(base**exponent) if base or exponent >= 0 else fail("division by zero")
                )
            case tree.Shift():
                time, count = needed(formula.time), needed(formula.count)
                return time + int(count) if count == int(count) else fail("not whole")
            case tree.Elapsed():
                return Fraction(needed(formula.later) - needed(formula.earlier))
            case tree.Compare(order=order):
                sides = [needed(formula.left), needed(formula.right)]
                if order:
                    sides = [self.members(order).index(self.member(s, order)) for s in sides]
                return OPERATORS[formula.operator](*sides)
            case tree.Logic():
                return {"and": all, "or": any}[formula.operator](map(needed, formula.operands))
            case tree.If():
                branch = formula.then if needed(formula.condition) else formula.otherwise
                return self.value(branch, scope)
            case tree.Apply(arguments=[time, *rest]) if formula.function.name in CALENDAR:
                code = on_clock(needed(time), time.type.zone)
                day = day_of(code, time.type.grain)
                return CALENDAR[formula.function.name](code, day, *map(needed, rest))
            case tree.Apply(arguments=[period]) if formula.function.name == "start_of":
                zone = ZoneInfo(formula.type.zone.name if formula.type.zone else "UTC")
                day = day_of(needed(period), period.type.grain)
                return int(datetime(day.year, day.month, day.day, tzinfo=zone).timestamp())
            case tree.Apply(arguments=[value, *limits]) if formula.function.name == "clip":
                each(lambda part: self.value(part, scope), formula.arguments)
                return clip(needed(value), *(self.value(limit, scope) for limit in limits))
            case tree.Apply():
                return FUNCTIONS[formula.function.name](*each(needed, formula.arguments))
            case tree.Call():
                # An argument is at fault even if the body does not use it.
                each(lambda argument: self.value(argument, scope), formula.arguments)
                pairs = zip(formula.parameters, formula.arguments, strict=True)
                given = {parameter: (argument, scope) for parameter, argument in pairs}
                inner = scope._replace(arguments=given, calls=(*scope.calls, formula))
                return self.value(formula.body, inner)
            case tree.Aggregate():
                return self.aggregate(formula, scope)
            case tree.Root():
                return self.root(formula, scope)
            case tree.Statistic():
                scopes = [scope._replace(sample=n) for n in range(self.program.samples)]
                samples = each(lambda one: self.needed(formula.operand, one), scopes)
                level = [needed(formula.level)] if formula.level else []
                return STATISTICS[formula.function](samples, *level)
            case tree.Draw(distribution=tree.Family(form=form, parameters=parameters)):
                name = self.program.definition(scope.name).original_of or scope.name
                key = self.program.seed, name, self.texts(name, scope.members), formula.ordinal
                u = Fraction(streams.latin_hypercube(key, self.program.samples)[scope.sample])
                return Fraction(
                    QUANTILES[form.family, *form.parameters](u, *map(needed, parameters))
                )
        raise NotImplementedError(f"the reference evaluator does not know {formula}")

    def root(self, formula, scope):
        """The secant method, which is exact on a straight piece. The gap must only rise or fall."""
        name = self.program.definition(scope.name).original_of or scope.name
        trials = []

        def gap(value):
            trial = Trial(self, name, scope)
            trial.memo[name, scope.members, scope.day] = [value]
            trials.append(trial)
            return trial.needed(formula.left, scope) - trial.needed(formula.right, scope)

        ends = [(x, gap(x)) for x in (self.needed(e, scope) for e in (formula.low, formula.high))]
        if ends[0][1] * ends[1][1] > 0:
            fail("no root")
        tried = list(ends)
        for _ in range(40):
            (a, gap_a), (b, gap_b) = tried[-2:]
            x = a - gap_a * (b - a) / (gap_b - gap_a)
            if (x - ends[0][0]) * (x - ends[1][0]) > 0:
                x = (ends[0][0] + ends[1][0]) / 2
            if (found := gap(x)) == 0:
                for call, samples in trials[-1].outermost[scope[:3]].items():
                    self.outermost[scope[:3]].setdefault(call, {}).update(samples)
                return x
            tried.append((x, found))
            ends[found * ends[0][1] < 0] = x, found
        raise NotImplementedError("the equation is not made of straight pieces")

    def aggregate(self, formula, scope):
        reduce, over, terms = AGGREGATES[formula.function.name], formula.over, {}

        def visit(row):
            subscripts = scope.subscripts | dict(zip(over.variables, row, strict=True))
            inner = scope._replace(subscripts=subscripts, in_aggregate=True)
            if self.holds(tree.conjuncts(over.where), inner):
                terms[row] = self.needed(formula.body, inner) if formula.body else 1

        name = formula.function.name
        given = [self.needed(formula.parameter, scope)] if formula.parameter else []
        for value in given:
            if not (0 <= value <= 1 if name == "percentile" else value >= 1 and value % 1 == 0):
                fail("level or rank")
        each(visit, product(*(self.members(variable.index) for variable in over.variables)))
        result = reduce(list(terms.values()), *given)
        if name.startswith("which"):
            [result] = list(terms)[result]
        if not scope.in_aggregate:
            samples = self.outermost[scope[:3]].setdefault((formula, scope.calls), {})
            samples[scope.sample] = terms, result
        return result

    def holds(self, conditions, scope):
        for number, condition in enumerate(conditions):
            try:
                if not self.needed(condition, scope):
                    return False
            except Fault:
                if not self.lenient or self.holds(conditions[number + 1 :], scope):
                    raise
                return False
        return True


@cache
def needs_of(program, name):
    return {symbol.name for symbol in program.closure([name])}


class Trial(Reference):
    """The program in one sample, with one cell of an unknown held at a value."""

    def __init__(self, parent, name, scope):
        super().__init__(parent.program, parent.lenient)
        self.parent, self.name, self.sample, self.indexes = (
            parent,
            name,
            scope.sample,
            parent.indexes,
        )

    def cell(self, name, members, day):
        key = name, members, day
        if key not in self.memo:
            if name == self.name or self.name not in needs_of(self.program, name):
                return self.parent.cell(*key)
            self.memo[key] = [self.provided(Scope(*key, self.sample))]
        return self.memo[key]
