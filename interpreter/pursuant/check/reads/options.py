"""Checks the option lines of a `read` statement, such as `stamps: "end"`."""

from pursuant.check.coercion import is_faulty
from pursuant.check.formulas import check_formula
from pursuant.check.operators import step_count
from pursuant.check.scope import Context
from pursuant.check.timezone import check_time, check_zone
from pursuant.diagnostics import Mark, did_you_mean, listing
from pursuant.program import tree
from pursuant.program.read_plan import Edge, Filter, Missing, ReadPlan, Wanted
from pursuant.syntax import nodes
from pursuant.values.members import folded
from pursuant.values.parse_cells import DecimalMark, heading_key
from pursuant.values.parse_times import DateOrder
from pursuant.values.timeline import SECONDS_A_DAY, Grain

_USAGE = {
    "dates": 'dates: "day first", or dates: "month first"',
    "decimals": 'decimals: "point", or decimals: "comma"',
    "stamps": 'stamps: "end", or stamps: "start"',
    "day_starts": "day_starts: 8 h",
    "sheet": 'sheet: "Data1"',
    "only": 'only: "REGIONID" = "NSW1"',
    "others": 'others: "skip"',
    "across": "across: Quarter",
    "missing": "missing: none, or missing: 0 to count each gap as zero",
    "table": 'table: "TREGION"',
    "off_grid": 'off_grid: "skip"',
    "timezone": 'timezone: "UTC", timezone: "+10:00" or timezone: "Europe/Paris"',
}


def check_options(plan: ReadPlan, context: Context) -> dict[str, nodes.ReadOption]:
    """Apply the options to the plan, and return the valid ones by name."""
    scope = context.scope
    given: dict[str, nodes.ReadOption] = {}
    for option in plan.statement.lines:
        if not isinstance(option, nodes.ReadOption):
            continue
        name = option.name.text
        if name not in _USAGE:
            help = did_you_mean(name, _USAGE) or f"the options are {listing(_USAGE, most=20)}"
            if name in scope.program.symbols:
                help = f'a column is named with an equals sign: {name} = "Heading"'
            scope.report(f"`read` has no option called {name}", option.name.span, help)
        elif not _apply_option(option, plan, context):
            help = f"write {_USAGE[name]}"
            scope.report(f"`{name}` cannot be written like this", option.span, help)
        else:
            is_filter = name == "only" and isinstance(option.value, nodes.Text)
            key = f"only {heading_key(option.value.span.text)}" if is_filter else name
            first = given.setdefault(key, option)
            if first is not option:
                help = "keep one"
                if is_filter:
                    help = 'to keep several values, make the column a key and add others: "skip"'
                marks = Mark(option.span), Mark(first.span)
                scope.report(f"`{name}` is given twice", option.span, help, *marks)
    return given


def _apply_option(option: nodes.ReadOption, plan: ReadPlan, context: Context) -> bool:
    """Apply one option to the plan. Return False if it is not written in a valid form."""
    value, equals = option.value, option.equals
    word = folded(value.text if isinstance(value, nodes.Text) else nodes.plain_name(value) or "")
    match option.name.text, value:
        case "only", nodes.Text():
            if not isinstance(equals, nodes.Text | nodes.Number | nodes.TimeLiteral):
                return False
            time = (
                check_time(context.scope, equals) if isinstance(equals, nodes.TimeLiteral) else None
            )
            instant = int(time.value) if isinstance(time, tree.Literal) and time.value else 0
            plan.filters.append(Filter(Wanted((value.text,), value.span), equals, instant))
            return not (isinstance(equals, nodes.Number) and equals.unit)
        case "dates", _ if word in ("day first", "month first"):
            plan.dates = DateOrder(word)
        case "decimals", _ if word in ("point", "comma"):
            plan.decimals = DecimalMark(word)
        case "stamps", _ if word in ("start", "end"):
            plan.stamps = Edge(word)
        case "others", _ if word == "skip":
            plan.skip_others = True
        case "sheet", nodes.Text(text=text):
            plan.sheet = text
        case "table", nodes.Text(text=text):
            plan.table_name = text
        case "off_grid", _ if word == "skip":
            plan.skip_off_grid = True
        case "timezone", nodes.Text():
            plan.file_zone = check_zone(context.scope, value)
            if plan.zone is None:
                message = "a file's zone can be converted only to the case's, and the case has none"
                help = 'say which clock the market keeps, with a line such as: timezone "+10:00"'
                context.scope.report(message, option.span, help)
        case "across", nodes.Name():
            pass
        case "missing", nodes.Constant(value=None):
            plan.missing = Missing.NONE
        case "missing", nodes.Number(value=0):
            plan.missing = Missing.ZERO
        case "day_starts", nodes.Number() | nodes.Unary():
            amount = check_formula(value, context)
            count = step_count(amount, Grain.INSTANT)
            seconds = tree.constant(count) if count else None
            if seconds is None or seconds.denominator != 1 or abs(seconds) >= SECONDS_A_DAY:
                return is_faulty(amount)
            plan.day_starts = int(seconds)
        case _:
            return False
    return equals is None
