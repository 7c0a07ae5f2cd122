"""Decides which draws a `correlate` acts on, and checks that both of its sides have such a draw."""

from collections.abc import Iterator

from pursuant.check.scope import Scope
from pursuant.check.uncertainty import uncertain_part
from pursuant.diagnostics import Diagnostic, Mark
from pursuant.program import traverse, tree
from pursuant.program.program import Program, originals_of
from pursuant.program.symbols import Definition, Origin, item_of
from pursuant.values.types import Faulty


def check_correlated_draws(scope: Scope) -> None:
    """Set each definition's `correlated_draws`. This needs the `uncertain` flags."""
    program = scope.program
    for side in (side for link in program.correlations for side in (link.first, link.second)):
        definition = program.definition(side.name)
        # An amendment such as min(original, cap) leaves the correlation with the original's draw.
        layers = [definition, *originals_of(program, side.name)]
        branches: list[tree.Formula] = []
        for layer in layers:
            bodies = _bodies(layer)
            own = [b for body in bodies for b in _drawing_branches(program, layer, body)]
            # Two draws of one cell must not both follow the partner, or they would move together.
            conditions = (p.condition for p in traverse.walk(*bodies) if isinstance(p, tree.If))
            first = [draw for draw in _draws(*bodies) if draw.ordinal == 0]
            chosen = first if _draws(*conditions) else [*first, *own]
            layer.correlated_draws = frozenset(draw.span for draw in chosen)
            branches += own
        _check_side(scope, side, [body for layer in layers for body in _bodies(layer)], branches)


def _bodies(definition: Definition) -> list[tree.Formula]:
    return [provision.body for provision in definition.provisions if provision.body]


def _draws(*formulas: tree.Formula) -> list[tree.Draw]:
    return [part for part in traverse.walk(*formulas) if isinstance(part, tree.Draw)]


def _drawing_branches(
    program: Program, definition: Definition, formula: tree.Formula
) -> Iterator[tree.Formula]:
    """The versions and branches that make a draw of their own, and do not add to the original's."""
    formula = tree.unwrapped(formula)
    draws = _draws(formula)
    decided_by = formula.condition if isinstance(formula, tree.If) else formula
    if not draws:
        return
    if isinstance(formula, tree.Dated):
        for version in formula.versions:
            yield from _drawing_branches(program, definition, version.formula)
    elif (
        all(draw.ordinal for draw in draws)
        and uncertain_part(program, decided_by)
        and _varies_with_original(program, definition, formula)
    ):
        return
    elif isinstance(formula, tree.If):
        for branch in (formula.then, formula.otherwise):
            yield from _drawing_branches(program, definition, branch)
    else:
        yield formula


def _varies_with_original(program: Program, definition: Definition, formula: tree.Formula) -> bool:
    """Whether a formula reads the samples of `original`, and not just a statistic of them."""
    originals = {each.name for each in originals_of(program, item_of(definition)) if each.uncertain}

    def outside_statistics(part: tree.Node) -> list[tree.Node]:
        return [] if isinstance(part, tree.Statistic) else traverse.children(part)

    roots: list[tree.Node] = [formula]
    parts = traverse.reachable(roots, outside_statistics)
    return any(isinstance(part, tree.Reference) and part.name in originals for part in parts)


def _check_side(
    scope: Scope, side: tree.Reference, bodies: list[tree.Formula], branches: list[tree.Formula]
) -> None:
    program = scope.program
    definition = program.definition(side.name)
    # A case may pin an input to one value, and its correlations then have nothing to act on.
    is_amended = any(p.origin is Origin.AMEND for p in definition.provisions)
    is_pinned = not definition.uncertain and (definition.is_input or is_amended)
    is_faulty = any(isinstance(body.type, Faulty) for body in bodies)
    is_drawn = bool(branches) and all(isinstance(branch, tree.Draw) for branch in branches)
    if not (is_pinned or is_faulty or is_drawn):
        help = "correlate names that stand before ~ and a distribution, with no arithmetic on it"
        marks = Mark(side.span), Mark(definition.span, "defined here")
        scope.report(f"{side.name} is not drawn from a distribution", side.span, help, *marks)
    elif source := _other_uncertainty(program, bodies, branches):
        message = f"{side.name} also varies with {source.span.text}, which `correlate` leaves alone"
        help = "only its own draw is correlated, so the two figures will show another correlation"
        marks = Mark(side.span), Mark(source.span, "uncertain")
        program.warnings.append(Diagnostic(message, side.span, help, marks, severity="note"))


def _other_uncertainty(
    program: Program, bodies: list[tree.Formula], branches: list[tree.Formula]
) -> tree.Formula | None:
    """Find an uncertain parameter of a distribution, or an uncertain choice between two."""
    deciding = (
        part.distribution if isinstance(part, tree.Draw) else part.condition
        for part in traverse.walk(*(b for b in bodies if not set(_draws(b)).isdisjoint(branches)))
        if isinstance(part, tree.Draw | tree.If)
    )
    return next((found for part in deciding if (found := uncertain_part(program, part))), None)
