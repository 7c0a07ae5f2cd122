"""`shadow_price(c)`, which is a reference to a definition that is generated for the constraint."""

from attrs import evolve

from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Diagnostic, Span
from pursuant.program import tree
from pursuant.program.symbols import Origin, Provision
from pursuant.values.types import Quantity


def price_name(constraint: str) -> str:
    return f"shadow_price({constraint})"


def no_objective(span: Span) -> Diagnostic:
    help = "add: minimise …, with the cost that is to be least; or maximise …"
    return Diagnostic("nothing says what to minimise", span, help)


def declare_price(scope: Scope, span: Span, reference: tree.Reference) -> tree.Formula:
    """Define the price of the constraint that `reference` names, and return a reference to it."""
    program = scope.program
    constraint, objective = (
        program.definition(reference.name),
        program.symbols.get(program.objective),
    )
    if constraint.role is not Origin.CONSTRAINT:
        help = "name one that follows `subject to`"
        return scope.report(f"{constraint.name} is not a constraint", reference.span, help)
    if objective is None:
        if scope.all_files_found and not {"minimise", "maximise"} & scope.unreadable_keywords:
            scope.faults.append(no_objective(span))
        return faulty(span)
    if not (isinstance(objective.type, Quantity) and isinstance(constraint.type, Quantity)):
        return faulty(span)
    name = price_name(constraint.name)
    price = program.symbols[name] = evolve(constraint, name=name, role=Origin.PRICE)
    price.label = f"Shadow price of {constraint.label or constraint.name}"
    price.provisions = [Provision(Origin.PRICE, price.file, price.span, price.variables, None)]
    price.type = Quantity(objective.type.unit / constraint.type.unit)
    price.unit = str(price.type.unit)
    return tree.Reference(span, price.type, name, reference.subscripts)
