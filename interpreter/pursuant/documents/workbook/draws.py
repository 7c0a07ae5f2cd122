"""Compiling a draw: a fixed random number, put through the distribution's inverse CDF.

The parameters stay live. Each formula here must match its class in `functions/distributions/`.
"""

from fractions import Fraction
from typing import assert_never

from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.formula_text import (
    NO_VALUE,
    NoFormula,
    Precedence,
    Text,
    call,
    fill,
    infix,
)
from pursuant.documents.workbook.lowering import SAMPLE
from pursuant.documents.workbook.nones import or_else
from pursuant.documents.workbook.rows import Rows
from pursuant.functions.distributions.families import Z90
from pursuant.program import traverse, tree

_NO_FORMULA = "a spreadsheet cannot draw from its distribution"
_NO_LIMIT = Fraction(10**100)
_BY_SD, _BY_MODE = "LN(1+((#2)/(#1))^2)", "(LN((#2)/(#1))/1.5)"
_NORMALS = {
    "normal(mean, sd)": ("(#1)", "(#2)", "#2>=0"),
    "normal(p10:, p90:)": ("((#1+(#2))/2)", f"((#2-(#1))/{2 * Z90})", "#1<=#2"),
    "lognormal(mu:, sigma:)": ("(#1)", "(#2)", "#2>=0"),
    "lognormal(mu:, sigma:, scale:)": ("(#1+LN(#3))", "(#2)", "#2>=0"),
    "lognormal(p10:, p90:)": ("((LN(#1)+LN(#2))/2)", f"(LN((#2)/(#1))/{2 * Z90})", "#1<=#2"),
    "lognormal(mean:, sd:)": (f"(LN(#1)-{_BY_SD}/2)", f"SQRT({_BY_SD})", "#2>=0"),
    "lognormal(mode:, mean:)": (f"(LN(#2)-{_BY_MODE}/2)", f"SQRT({_BY_MODE})", "#1<=#2"),
}
"""The mean and sd of a normal value, or of a logarithm, and what the parameters must meet."""
_OTHERS = {
    "uniform(low, high)": ("(#1+(#2-(#1))*#3)", "#1<=#2"),
    "triangular(low, mode, high)": (
        "IF(#4*(#3-(#1))<#2-(#1),#1+SQRT(#4*(#3-(#1))*(#2-(#1))),"
        "#3-SQRT((1-#4)*(#3-(#1))*(#3-(#2))))",
        "AND(#1<=#2,#2<=#3)",
    ),
    "bernoulli(p)": ("IF(#2>1-(#1),1,0)", "AND(#1>=0,#1<=1)"),
}
"""The value, where the random number follows the parameters, and what they must meet."""
# Truncated standard normals, where #2 and #3 are the limits. Far above the mean the CDF rounds
# to 1, so they work there in the mirror image.
_BELOW = "NORMSINV(#1*NORMSDIST(#2))"
_ABOVE = "(-NORMSINV((1-#1)*NORMSDIST(-#2)))"
_BETWEEN = (
    "IF(#2>0,-NORMSINV((1-#1)*NORMSDIST(-#2)+#1*NORMSDIST(-#3)),"
    "NORMSINV((1-#1)*NORMSDIST(#2)+#1*NORMSDIST(#3)))"
)


def compile_draw(draw: tree.Draw, rows: Rows) -> Text:
    definition, program = rows.cells.definition, rows.run.program
    assert definition is not None
    is_correlated = draw.span in definition.correlated_draws
    if not _has_formula(draw.distribution, is_correlated):
        raise NoFormula(_NO_FORMULA)
    if is_correlated:  # The correlations decide the order of the random numbers.
        for link in program.correlations_of([definition.original_of or definition.name]):
            for part in (link.value, *link.first.subscripts, *link.second.subscripts):
                rows.model.watched.add_formula(rows.run, part)
    draws = rows.model.samples.add_draws(draw, rows)
    inverse = _InverseCdf(rows)
    value = inverse.of(draw.distribution, draws.refer_to([rows.positions[SAMPLE]], rows.sheet))
    if not (conditions := inverse.conditions):
        return value
    return call(
        "IF", call("AND", *conditions) if conditions[1:] else conditions[0], value, NO_VALUE
    )


def _has_formula(distribution: tree.Distribution, is_correlated: bool) -> bool:
    for part in traverse.walk(distribution):
        match part:
            case tree.Family() if str(part.form) not in _NORMALS | _OTHERS:
                return False
            case tree.Limited(is_clip=False, inner=inner):
                if not (isinstance(inner, tree.Family) and str(inner.form) in _NORMALS):
                    return False
            case tree.Mixture() if is_correlated:  # Its parameters decide the order of the draws.
                return False
            case tree.Empirical():
                return False
    return True


class _InverseCdf:
    """Compiles a distribution, and gathers the conditions that a changed input could break."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self.conditions: list[Text] = []

    def of(self, distribution: tree.Distribution, random: Text) -> Text:
        match distribution:
            case tree.Family(form=form) if str(form) in _NORMALS:
                return self._normal(distribution, random, None, None)
            case tree.Family(form=form, parameters=parameters):
                value, condition = _OTHERS[str(form)]
                return fill(value, *self._parameters(parameters, condition), random)
            case tree.Point():
                point = formulas.compile_formula(distribution.value, self._rows)
                return point.as_operand(Precedence.ATOM)
            case tree.Mixture():
                return self._mixture(distribution, random)
            case tree.Limited():
                return self._limited(distribution, random)
            case tree.Empirical():
                raise NoFormula(_NO_FORMULA)
        assert_never(distribution)

    def _parameters(self, parameters: tuple[tree.Formula, ...], condition: str) -> list[Text]:
        rows = self._rows
        texts = [formulas.compile_formula(rows.required(each), rows) for each in parameters]
        if not all(rows.info(each).is_static for each in parameters):
            self.conditions.append(fill(condition, *texts))
        return texts

    def _normal(
        self, family: tree.Family, random: Text, low: Text | None, high: Text | None
    ) -> Text:
        """A normal or lognormal value, truncated to any limits that are given."""
        *forms, condition = _NORMALS[str(family.form)]
        parameters = self._parameters(family.parameters, condition)
        mean, sd = [fill(form, *parameters) for form in forms]
        is_log = family.form.family == "lognormal"
        # The tiny numbers keep a limit of 0, or an sd of 0, from being an error.
        limit = "LN(MAX(#1,1E-300))" if is_log else "#1"
        standardise = f"(({limit}-#2)/MAX(#3,1E-100))"
        ends = [fill(standardise, end, mean, sd) for end in (low, high) if end]
        form = _BETWEEN if low and high else _ABOVE if low else _BELOW if high else "NORMSINV(#1)"
        return fill(
            "EXP(#1+#2*#3)" if is_log else "(#1+#2*#3)", mean, sd, fill(form, random, *ends)
        )

    def _mixture(self, mixture: tree.Mixture, random: Text) -> Text:
        """The random number picks a part, and is then rescaled to draw from that part."""
        weights = self._parameters(mixture.weights, "AND(MIN(#*)>=0,ABS(SUM(#*)-1)<=1E-12)")
        value = None
        for number, part in reversed(list(enumerate(mixture.parts))):
            rest = infix("-", [random, *weights[:number]], Precedence.SUM, Precedence.PRODUCT)
            own = self.of(part, fill("((#1)/(#2))", rest, weights[number]))
            value = fill("IF(#1<#2,#3,#4)", rest, weights[number], own, value) if value else own
        assert value is not None
        return value

    def _limited(self, limited: tree.Limited, random: Text) -> Text:
        rows, inner = self._rows, limited.inner
        low, high = self._limit(limited.low, -_NO_LIMIT), self._limit(limited.high, _NO_LIMIT)
        ends = [formulas.compile_formula(end, rows) if end else None for end in (low, high)]
        if low and high:
            self._parameters((low, high), "#1<=#2")
        if limited.is_clip:
            value = self.of(inner, random)
        else:
            assert isinstance(inner, tree.Family)
            value = self._normal(inner, random, *ends)
        for function, end in zip(("MAX", "MIN"), ends, strict=True):
            value = call(function, value, end) if end else value
        return value

    def _limit(self, end: tree.Formula, beyond: Fraction) -> tree.Formula | None:
        """None if there never is a limit. One that an input can make none is then out of reach."""
        if isinstance(bare := tree.unwrapped(end), tree.Literal) and bare.value is None:
            return None
        if not self._rows.may_be_none(end):
            return end
        return or_else(end, tree.Literal(end.span, end.type, beyond))
