"""Checks a call: finds the function that it names, and handles the built-in ones."""

from collections.abc import Sequence
from typing import TypeGuard

from attrs import evolve

from pursuant.check import aggregates, distributions, formulas, user_functions
from pursuant.check.coercion import as_number, convert, require_type, shared_type, unify
from pursuant.check.scope import Context, UserFunction, faulty
from pursuant.check.shadow_prices import declare_price
from pursuant.diagnostics import Diagnostic, counted, did_you_mean
from pursuant.files.disk import bundled, sort_paths
from pursuant.functions import BUILTINS, builtin
from pursuant.functions.aggregates import LEVEL, Aggregate
from pursuant.functions.entry import Builtin, Unsuitable
from pursuant.functions.error import ERROR
from pursuant.program import tree
from pursuant.program.symbols import Definition
from pursuant.syntax import nodes
from pursuant.syntax.spreadsheet_names import spreadsheet_help
from pursuant.values.timeline import Grain
from pursuant.values.types import (
    BOOLEAN,
    FAULTY,
    PLAIN,
    Nothing,
    Time,
    Type,
    is_instant,
)

_BUILTIN_NAMES = frozenset(entry.name for entry in BUILTINS)
_LATER_NAMES = frozenset((
    "mod", "normal_cdf", "normal_quantile", "day_of_month", "date_of", "start_of", "financial_year",
    "error",
))  # fmt: skip
"""Built-ins that the first release lacked. A user's file may be calling its case's function."""
_PLAIN_NAMES = frozenset(entry.name for entry in BUILTINS if entry.group != "aggregate")
_OTHER_WORDS = {"ceil": "ceiling", "minimum": "min", "maximum": "max", "total": "sum"}


def _missing_range_help(node: nodes.Call, context: Context) -> str | None:
    """Help for sum(x), which a spreadsheet would take for the sum of a whole column."""
    name, entry = node.function.text, builtin(node.function.text, "aggregate")
    if not isinstance(entry, Aggregate) or len(node.arguments) != 1 + bool(entry.parameter):
        return None
    figure = node.arguments[0].span.text.partition("[")[0]
    symbol = context.scope.program.symbols.get(figure)
    if not isinstance(symbol, Definition):
        return None
    bound = {variable.index: variable.name for variable in context.variables.values()}
    written = getattr(node.arguments[0].value, "subscripts", ())
    if len(written) == len(symbol.indexes) and any(isinstance(s, nodes.Free) for s in written):
        pairs = zip(symbol.indexes, written, strict=True)
        bound = {index: s.span.text for index, s in pairs if not isinstance(s, nodes.Free)}
    letters = ", ".join(bound.get(v.index, v.name) for v in symbol.variables)
    free = ", ".join(f"{v.name} in {v.index}" for v in symbol.variables if v.index not in bound)
    rest = "".join(f", {argument.span.text}" for argument in node.arguments[1:])
    written = f"{name}({figure}[{letters}] for {free}{rest})"
    return f"say what it ranges over: {written}" if free else None


def _is_bare_figure(argument: nodes.Expression, context: Context) -> bool:
    name = nodes.plain_name(argument)
    return name is not None and name not in context.variables


def _own_function(name: str, is_builtin: bool, context: Context) -> UserFunction | None:
    is_builtin &= name not in _LATER_NAMES or context.file.is_bundled
    return context.scope.functions.find(name, context.file, is_builtin)


def check_call(node: nodes.Call | nodes.Aggregate, context: Context) -> tree.Formula:
    scope, name = context.scope, node.function.text
    # A call that does not range over an index cannot mean an aggregate, such as `largest`.
    builtins = _BUILTIN_NAMES if isinstance(node, nodes.Aggregate) else _PLAIN_NAMES
    if own := _own_function(name, name in builtins, context):
        if isinstance(node, nodes.Aggregate):
            return aggregates.report_not_an_aggregate(node, context)
        return user_functions.check_call(own, node, context)
    if distributions.is_distribution(node, context):
        return distributions.check_draw(node, context)
    if name not in _BUILTIN_NAMES:
        return _report_unknown_function(node, context)
    if isinstance(node, nodes.Aggregate):
        return aggregates.check_aggregate(node, context)
    entry = builtin(name, "arithmetic", "calendar", "statistic", "other")
    if entry is None or not _accepts_count(entry, len(node.arguments)):
        usages = " or ".join(entry.usage for entry in BUILTINS if entry.name == name)
        message = f"{name} cannot take {counted(len(node.arguments), 'value')} like this"
        help = f"write {usages}" + ("; values are added with +" if name == "sum" else "")
        return scope.report(message, node.span, _missing_range_help(node, context) or help)
    is_bare = entry.group == "statistic" and _is_bare_figure(node.arguments[0].value, context)
    if is_bare and (ranged := _missing_range_help(node, context)):
        return scope.report(f"{name} cannot take a whole table like this", node.span, ranged)
    if named := _unexpected_key(entry, node):
        but = f" but for `{entry.last_key}:`" if entry.last_key else ""
        message = f"{name} takes its values in order, unnamed{but}"
        return scope.report(message, named.span, f"write {entry.usage}")
    if name == "error":
        help = 'write: if … then error("…") else …'
        return scope.report("error(…) must be one branch of an `if`", node.span, help)
    if name == "shadow_price":
        return _check_shadow_price(node, context)
    if name in ("first", "last"):
        return _check_first_or_last(node, context)
    arguments = [formulas.check_formula(argument.value, context) for argument in node.arguments]
    if name == "known":
        return tree.Known(node.span, BOOLEAN, arguments[0])
    if entry.group == "statistic":
        return _check_statistic(node, arguments, context)
    return _check_builtin(entry, node, arguments, context)


def is_error(node: nodes.Expression, context: Context) -> TypeGuard[nodes.Call]:
    """Whether this is a well-formed call of the built-in `error`."""
    if not isinstance(node, nodes.Call) or node.function.text != ERROR.name:
        return False
    is_hidden = _own_function(ERROR.name, True, context)
    return not is_hidden and bool(node.arguments) and not any(a.key for a in node.arguments)


def check_error(node: nodes.Call, other: tree.Formula, context: Context) -> tree.Formula:
    """Check `error(…)` as a branch of an `if`. It takes the type of the `other` branch."""
    parts = tuple(formulas.check_formula(argument.value, context) for argument in node.arguments)
    if isinstance(other.type, Nothing):
        # A formula that can only be none is never evaluated, so the error would be lost.
        return context.scope.report("the other branch of this `if` must give a value", node.span)
    return tree.Apply(node.span, other.type, ERROR, parts)


def _accepts_count(entry: Builtin, count: int) -> bool:
    least, most = entry.arity
    return least <= count <= (count if most is None else most)


def _unexpected_key(entry: Builtin, node: nodes.Call) -> nodes.Expression | None:
    keys = [argument.key for argument in node.arguments]
    if (last := keys[-1]) and last.span.text == entry.last_key:
        keys.pop()
    return next((key for key in keys if key), None)


def _check_builtin(
    entry: Builtin, node: nodes.Call, arguments: Sequence[tree.Formula], context: Context
) -> tree.Formula:
    """Apply an entry's type rule, and convert each argument to the type that the rule asks for."""
    scope = context.scope
    if entry.name == "clip" and _has_one_written_limit(arguments[1:]):
        return _lower_one_sided_clip(node, arguments, context)
    if entry.name in ("min", "max", "clip"):
        mismatches = [entry.name + " cannot compare {0} with {1}"] * len(arguments)
        shared, arguments = unify(scope, arguments, mismatches)
        types: list[Type] = [shared] * len(arguments)
    else:
        types = [argument.type for argument in arguments]
    if FAULTY in types:
        return faulty(node.span)
    assert entry.rule is not None
    try:
        signature = entry.rule(types)
    except Unsuitable as problem:
        span = node.span if problem.position is None else arguments[problem.position].span
        return scope.report(f"{entry.name} {problem.message}", span, problem.help)
    if entry.name == "round" and len(arguments) == 2 and signature.result == PLAIN:
        _note_decimals(arguments[-1], context)
    fitted = (
        require_type(scope, argument, wanted, f"this value in {entry.usage}")
        for argument, wanted in zip(arguments, signature.parameters, strict=True)
    )
    result = signature.result
    if is_instant(result):
        result = Time(Grain.INSTANT, scope.program.zone)
    applied = tree.Apply(node.span, result, entry, tuple(fitted))
    if entry.name == "mod":  # Durations are divided in seconds, and given back as they came.
        return convert(applied, shared_type(arguments)) or applied
    return applied


def _note_decimals(step: tree.Formula, context: Context) -> None:
    """A spreadsheet's ROUND(x, 2) keeps two decimals. Here it would give an even number."""
    if step.span.text in ("2", "3", "4", "6"):
        count = int(step.span.text)
        message = f"this rounds to a multiple of {count}, not to {count} decimals"
        help = f"write {10**-count:.{count}f} for decimals, or {count}.0 if a multiple is meant"
        context.scope.program.warnings.append(Diagnostic(message, step.span, help, severity="note"))


def _has_one_written_limit(limits: Sequence[tree.Formula]) -> bool:
    """One limit is none. So that it can be lowered, the other must not turn out to be none."""
    given = [limit for limit in limits if not isinstance(limit.type, Nothing)]
    return len(given) < 2 and all(tree.constant(limit) is not None for limit in given)


def _lower_one_sided_clip(
    node: nodes.Call, arguments: Sequence[tree.Formula], context: Context
) -> tree.Formula:
    """Rewrite `clip` with a limit of none as `max` or `min`."""
    result = arguments[0]
    for name, limit in zip(("max", "min"), arguments[1:], strict=True):
        entry = builtin(name, "arithmetic")
        if entry and not isinstance(limit.type, Nothing):
            result = _check_builtin(entry, node, (result, limit), context)
    return result


def _check_first_or_last(node: nodes.Call, context: Context) -> tree.Formula:
    argument, function = node.arguments[0].value, node.function.text
    if not isinstance(argument, nodes.Name) or nodes.plain_name(argument) is None:
        return context.scope.report(f"{function} needs the name of an index", argument.span)
    index = context.find_index(argument.name)
    if index is None:
        return faulty(node.span)
    return tree.End(node.span, index.type, index.name, function == "last")


def _check_shadow_price(node: nodes.Call, context: Context) -> tree.Formula:
    argument = node.arguments[0].value
    if not isinstance(argument, nodes.Name) or argument.cases:
        return context.scope.report("shadow_price needs a constraint of this case", argument.span)
    reference = formulas.check_formula(argument, evolve(context, constraint_argument=argument))
    if not isinstance(reference, tree.Reference):
        return faulty(node.span)
    return declare_price(context.scope, node.span, reference)


def _check_statistic(
    node: nodes.Call, arguments: Sequence[tree.Formula], context: Context
) -> tree.Formula:
    scope, name = context.scope, node.function.text
    if name == "probability":
        condition = require_type(scope, arguments[0], BOOLEAN, "what probability is asked of")
        return tree.Statistic(node.span, PLAIN, name, condition)
    value, level = as_number(scope, arguments[0]), None
    if name == "percentile":
        level = aggregates.check_parameter(scope, LEVEL, arguments[1])
    return tree.Statistic(node.span, value.type, name, value, level)


def _report_unknown_function(node: nodes.Call | nodes.Aggregate, context: Context) -> tree.Formula:
    scope, name = context.scope, node.function.text
    if isinstance(node, nodes.Call) and name.lower() == "if":
        help: str | None = "write: if condition then a else b"
    elif scope.is_already_reported(name):
        return faulty(node.span)
    elif isinstance(symbol := scope.program.symbols.get(name), Definition):
        in_brackets = f"subscripts go in square brackets: {name}[…]"
        help = in_brackets if symbol.indexes else f"write {name} * (…)"
        # As in `rank[t in T] = rank(…)`, where the figure is named after the function.
        help = "\n".join(filter(None, [help, spreadsheet_help(name)]))
    elif module := _stdlib_module_with(name):
        help = f"it is in the standard library: add the line `use {module}`"
    else:
        meant, known = _OTHER_WORDS.get(name.lower(), name), scope.functions.by_name
        help = spreadsheet_help(name) or did_you_mean(meant, (*_BUILTIN_NAMES, *known))
    return scope.report(f"there is no function called {name}", node.function.span, help)


def _stdlib_module_with(function: str) -> str | None:
    for path in sort_paths(bundled("stdlib").glob("*.rules")):
        if f"\nfunction {function}(" in path.read_text(encoding="utf-8"):
            return path.stem
    return None
