"""What a template can call. Each helper takes the paper first; the template does not see that."""

import inspect
from collections.abc import Callable

from pursuant.diagnostics import did_you_mean, fault, listing
from pursuant.documents.helpers import (
    changes,
    charts,
    departures,
    figures,
    parts,
    pictures,
    published,
    sections,
    steps,
    tables,
    tornado,
)
from pursuant.documents.helpers.case import CaseFacts
from pursuant.documents.paper import Paper

HELPERS: tuple[Callable[..., object], ...] = (
    figures.figure, figures.standard_error, figures.label, figures.unit, figures.cite,
    figures.value, figures.has, figures.uncertain, figures.assumed, figures.members,
    figures.rests_on, departures.amended, departures.amendments, departures.carried_over,
    tables.table, tables.tables, tables.caption,
    steps.formula, steps.step, steps.prose,
    charts.distribution_chart, charts.line_chart, charts.bar_chart, tornado.tornado_chart,
    changes.waterfall, changes.change_table,
    sections.subtitle, sections.assumptions, sections.readings, published.published,
    sections.sampling, sections.clauses_cited,
    parts.footnote, parts.ref, parts.contents, parts.signatures, parts.at_end,
    pictures.picture, pictures.logo,
)  # fmt: skip


def helpers_for(paper: Paper) -> dict[str, object]:
    return {"case": CaseFacts(paper), **{each.__name__: _bind(each, paper) for each in HELPERS}}


def _bind(helper: Callable[..., object], paper: Paper) -> Callable[..., object]:
    """Supply the paper in a closure. A template could read a `partial`'s attributes."""
    signature = inspect.signature(helper)
    parameters = list(signature.parameters.values())[1:]
    options = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]

    def call(*arguments: object, **given: object) -> object:
        for name in given:
            if name not in options:
                help = did_you_mean(name, options) or f"it has {listing(options) or 'none'}"
                raise fault(f"{helper.__name__}() has no option {name}", None, help)
        try:
            signature.bind(paper, *arguments, **given)
        except TypeError:
            wanted = [each.name for each in parameters if each.name not in options]
            message = f"the way to call this is {helper.__name__}({', '.join(wanted)})"
            raise fault(message, None) from None
        return helper(paper, *arguments, **given)

    return call
