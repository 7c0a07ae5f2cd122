"""The first pass: collects the declared names, and checks the settings and citations."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeVar, assert_never

from attrs import evolve

from pursuant import limits
from pursuant.check import particulars
from pursuant.check.formulas import check_formula
from pursuant.check.scope import AlreadyReported, Context, Scope, UserFunction
from pursuant.check.timezone import check_zone
from pursuant.diagnostics import Diagnostic, Mark, Span, did_you_mean, listing
from pursuant.program import tree
from pursuant.program.mentions import declared_by
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin, RuleFile, Symbol
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain
from pursuant.values.types import Faulty, Quantity
from pursuant.values.unit_registry import builtin_units, currency_of
from pursuant.values.units import NamedUnit, Unit, unit_of
from pursuant.values.zones import Zone, fixed_zone

_Kind = TypeVar("_Kind", bound=nodes.Statement)
_Defining = (
    nodes.Define | nodes.Input | nodes.Fit | nodes.Choose | nodes.Constraint | nodes.Minimise
)
Declaration = _Defining | nodes.Index | nodes.InputIndex
_ROLES = {nodes.Choose: Origin.CHOICE, nodes.Constraint: Origin.CONSTRAINT}


def all_statements(program: Program) -> Iterator[tuple[nodes.Statement, RuleFile]]:
    return ((statement, file) for file in program.files for statement in file.tree.statements)


def statements_of(program: Program, kind: type[_Kind]) -> Iterator[tuple[_Kind, RuleFile]]:
    return ((each, file) for each, file in all_statements(program) if isinstance(each, kind))


def text_of(text: nodes.Text | None) -> str | None:
    return text.text if text else None


def declare(scope: Scope) -> dict[str, tuple[Declaration, nodes.Head | None]]:
    """Fill the namespaces. Return the statement and head that declare each symbol."""
    declared: dict[str, tuple[Declaration, nodes.Head | None]] = {}
    scope.program.objective = _objective_name(scope.program)
    for statement, file in all_statements(scope.program):
        match statement:
            case (
                nodes.Define() | nodes.Input() | nodes.Fit() | nodes.Choose() | nodes.Constraint()
                | nodes.Minimise()
            ):  # fmt: skip
                for head in _heads(statement, scope.program.objective):
                    if _add_symbol(scope, _new_definition(head, statement, file), head.name):
                        declared[head.name.text] = statement, head
            case nodes.Index() | nodes.InputIndex():
                name, is_input = statement.name, isinstance(statement, nodes.InputIndex)
                notes = text_of(statement.label), text_of(statement.reading)
                if _add_symbol(scope, Index(name.text, name.span, file, is_input, *notes), name):
                    declared[name.text] = statement, None
            case nodes.Function():
                scope.functions.add(scope, file, statement.head.name, UserFunction(statement, file))
            case nodes.UnitDeclaration():
                unit = _lazy_unit(statement, Context(scope, file))
                scope.units.add(scope, file, statement.name, unit)
            case nodes.Unreadable(keyword=keyword, names=names):
                scope.unreadable_keywords.add(keyword)
                if keyword not in ("set", "amend", "expect", "require", "table", "clause"):
                    scope.broken_names.update(names)
            case (
                nodes.Set() | nodes.Amend() | nodes.Table() | nodes.Read() | nodes.Require()
                | nodes.Expect() | nodes.Correlate() | nodes.SourceDocument() | nodes.Clause()
                | nodes.Assumption() | nodes.Prose() | nodes.Setting() | nodes.Currency()
                | nodes.Use() | nodes.Guard()
            ):  # fmt: skip
                pass
            case _:
                assert_never(statement)
    return declared


def _objective_name(program: Program) -> str:
    """Its keyword. `maximise` is not reserved, so it gives way to a user's name."""
    keyword = next((each.keyword for each, _ in statements_of(program, nodes.Minimise)), "minimise")
    names = (word.text for each, _ in all_statements(program) for _, word in declared_by(each))
    return f"{keyword} (objective)" if keyword == "maximise" and keyword in names else keyword


def _heads(statement: _Defining, objective: str) -> tuple[nodes.Head, ...]:
    """The heads of the definitions that a statement declares. An objective is given one."""
    if isinstance(statement, nodes.Minimise):
        span = evolve(statement.span, end=statement.span.start + len(statement.keyword))
        return (nodes.Head(span, nodes.Word(span, objective), label=nodes.Text(span, "Objective")),)
    return statement.names if isinstance(statement, nodes.Fit) else (statement.head,)


def _new_definition(head: nodes.Head, statement: _Defining, file: RuleFile) -> Definition:
    name, is_input = head.name, isinstance(statement, nodes.Input)
    label, reading = text_of(head.label), text_of(statement.reading)
    definition = Definition(name.text, name.span, file, is_input, label, reading)
    definition.role = _ROLES.get(type(statement))
    bindings = [part for part in head.subscripts if isinstance(part, nodes.Binding)]
    definition.indexes = tuple(binding.index.text for binding in bindings)
    # Their types are filled in once those of the indexes are known.
    definition.variables = tuple(
        tree.Variable(binding.variable.text, Faulty(), binding.index.text) for binding in bindings
    )
    return definition


def _add_symbol(scope: Scope, symbol: Symbol, name: nodes.Word) -> bool:
    """Add a symbol and return True, or report that its name is taken."""
    first = scope.program.symbols.setdefault(symbol.name, symbol)
    if first is not symbol and symbol.name == scope.program.objective:
        scope.report_duplicate(name, first.span, "a case has one objective: add the two together")
    elif first is not symbol:
        verb = "set" if first.is_input else "amend"
        help = f"to change it, write `{verb} {name.text} = …`; or rename one"
        scope.report_duplicate(name, first.span, help)
    return first is symbol


def _lazy_unit(statement: nodes.UnitDeclaration, context: Context) -> Callable[[], Unit]:
    """Units may be declared in any order, so each is resolved when it is first used."""
    name, scope = statement.name.text, context.scope
    known: list[Unit | None] = []
    started = False

    def resolve() -> Unit | None:
        if statement.size is None:
            return unit_of(NamedUnit(name, Fraction(1), ((f"own_{name}", 1),)))
        size = check_formula(statement.size, context)
        number = tree.constant(size)
        if isinstance(size.type, Quantity) and number is not None and number > 0:
            return unit_of(NamedUnit(name, number * size.type.unit.size, size.type.unit.dimension))
        if not isinstance(size.type, Faulty):
            help = "for example: unit cent = 0.01 AUD"
            scope.report("the size of a unit is a written amount above zero", size.span, help)
        return None

    def unit() -> Unit:
        nonlocal started
        if started and not known:
            scope.report(f"the unit {name} is defined in terms of itself", statement.name.span)
        elif not known:
            started = True
            with scope.capture_faults() as found:
                known.append(resolve())
            scope.sticky_faults.extend(found)
        if not known or known[0] is None:
            raise AlreadyReported
        return known[0]

    return unit


def check_currencies(scope: Scope) -> None:
    """Find out which currency `$` means in each file, and in the case's output."""
    program = scope.program
    first: dict[RuleFile, nodes.Word] = {}
    for statement, file in statements_of(program, nodes.Currency):
        code = statement.code
        currencies = [name for name, unit in builtin_units().items() if currency_of(unit) == name]
        if file in first:
            marks = Mark(code.span), Mark(first[file].span)
            scope.report("a file has only one currency for $", code.span, None, *marks)
            continue
        first[file], file.currency = code, code.text
        if code.text not in currencies and code.text not in scope.units.by_name:
            known = listing(currencies)
            help = f"the currencies are {known}; declare another with: unit {code.text}"
            scope.report(f"there is no currency called {code.text}", code.span, help)
            scope.broken_names.add(code.text)
    for unreadable, file in statements_of(program, nodes.Unreadable):
        if unreadable.keyword == "currency":
            file.currency = "?"
            scope.broken_names.add("?")
    named = {file.currency for file in program.files if file.currency}
    program.currency = program.root.currency or (named.pop() if len(named) == 1 else None)
    if program.files[-1].source.path is None:
        program.files[-1].currency = program.currency


def check_citations(scope: Scope) -> None:
    """Check that each clause names a declared source, and warn of values under no clause."""
    program = scope.program
    first: dict[str, nodes.SourceDocument] = {}
    for document, _ in statements_of(program, nodes.SourceDocument):
        other = first.setdefault(document.key.text, document)
        if other.title != document.title:
            help = "give each document a key of its own"
            scope.report_duplicate(document.key, other.key.span, help)
    program.documents = {key: document.title.text for key, document in first.items()}
    reported = set()
    for clause, _ in statements_of(program, nodes.Clause):
        key = clause.key.text
        if key not in first and key not in reported and not scope.is_already_reported(key):
            reported.add(key)
            help = did_you_mean(key, first) or f'declare it: source {key} "Full title"'
            scope.report(f"there is no source called {key}", clause.key.span, help)
    for file in program.files:
        _warn_of_uncited(program, file)


def _warn_of_uncited(program: Program, file: RuleFile) -> None:
    """Warn of the values that a file gives before its first clause or assumption."""
    uncited: list[nodes.Word] = []
    for statement in file.tree.statements:
        if statement.span.citation is not None:
            break
        match statement:
            case nodes.Define() | nodes.Input() | nodes.Set() | nodes.Amend():
                name = statement.head.name
                if statement.body and not isinstance(program.symbols.get(name.text), Index):
                    uncited.append(name)
            case nodes.Fit(names=heads):
                uncited.extend(head.name for head in heads)
            case (
                nodes.Table() | nodes.Read() | nodes.Correlate() | nodes.Constraint()
                | nodes.Minimise()
            ):  # fmt: skip
                keyword = statement.span.text.split()[0]
                opening = evolve(statement.span, end=statement.span.start + len(keyword))
                uncited.append(nodes.Word(opening, f"this `{keyword}`"))
            case (
                nodes.Function() | nodes.Index() | nodes.InputIndex() | nodes.Choose()
                | nodes.Require() | nodes.Expect() | nodes.SourceDocument() | nodes.Clause()
                | nodes.Assumption() | nodes.Prose() | nodes.Setting() | nodes.Currency()
                | nodes.UnitDeclaration() | nodes.Use() | nodes.Guard() | nodes.Unreadable()
            ):  # fmt: skip
                pass  # These need no citation.
            case _:
                assert_never(statement)
    if uncited:
        names = list(dict.fromkeys(word.text for word in uncited))
        message = f"{listing(names, most=4)} {'rests' if len(names) == 1 else 'rest'} on no clause"
        help = 'put a line above: clause KEY 1.2(a), or else: assumption "Why"'
        program.warnings.append(Diagnostic(message, uncited[0].span, help, severity="warning"))


def check_settings(scope: Scope) -> None:
    """Apply `title`, `date` and the other settings. A file overrides those that it uses."""
    program = scope.program
    by_name: dict[str, list[tuple[nodes.Setting, RuleFile]]] = {}
    zones: dict[Span, Zone | None] = {}
    for setting, file in statements_of(program, nodes.Setting):
        if setting.name == "timezone" and isinstance(setting.value, nodes.Text):
            zones[setting.span] = check_zone(scope, setting.value)
        if _check_setting(scope, setting):
            by_name.setdefault(setting.name, []).append((setting, file))
    for name, given in by_name.items():
        winner, top = given[-1]
        files = [file for _, file in given]
        for setting, file in given[:-1]:
            # Two rulebooks of one market may each name its zone.
            agrees = name == "timezone" and zones[setting.span] == zones[winner.span]
            if files.count(file) > 1 or not (top.beats(file) or agrees):
                rival = next((s for s, f in given if f is file and s is not setting), winner)
                help = "keep one, or give it again in a file that uses both"
                marks = Mark(rival.span), Mark(setting.span)
                scope.report(f"the {name} is given twice", rival.span, help, *marks)
                break
        program.settings[name] = winner
        if name.startswith(particulars.PREFIX):
            program.particulars = particulars.particulars_of(program.settings)
            continue
        match winner.value:
            case nodes.Text() if name == "timezone":
                # After a fault, UTC stands in, so that times with offsets are not reported too.
                program.zone = zones[winner.span] or fixed_zone(0)
            case nodes.Text(_, text):
                setattr(program, name, text)
            case nodes.TimeLiteral(code=code):
                program.date = code
            case nodes.Number(value=value):
                setattr(program, name, int(value))


def _check_setting(scope: Scope, setting: nodes.Setting) -> bool:
    """Report a setting whose value is wrong, and return whether it is valid."""
    if setting.name.startswith(particulars.PREFIX):
        return particulars.check_particular(scope, setting)
    value = setting.value
    is_day = isinstance(value, nodes.TimeLiteral) and value.grain is Grain.DAY
    if setting.name == "date" and not is_day:
        scope.report("the date of a case is a day", value.span, "for example: date 2013-07-01")
        return False
    if setting.name in ("samples", "seed"):
        least, most = (2, limits.SAMPLES) if setting.name == "samples" else (0, limits.SEED)
        number = value.value if isinstance(value, nodes.Number) and not value.unit else None
        if number is None or number.denominator != 1 or not least <= number <= most:
            message = f"{setting.name} takes a whole number from {least} to the limit of {most:,}"
            scope.report(message, value.span)
            return False
    return True
