"""What the evaluator must know about a `solve`, beyond its formula."""

from attrs import frozen

from pursuant.program import tree
from pursuant.program.symbols import Provision, Symbol


@frozen(eq=False)
class Goal:
    """How one unknown is tried at other values."""

    name: str
    """The name by which its equation reads it. For an `original`, that of the amended figure."""
    moved: frozenset[str]
    """That name, and the definitions that a trial must evaluate afresh."""
    given: frozenset[str]
    """All else that those need."""
    parallel: tuple[str, ...]
    """Its indexes along which no cell can reach another, so that all are sought at once."""
    held: frozenset[str] = frozenset()
    """In a recurrence, the unknowns whose cells a trial must wait for, and may not seek itself."""


def root_of(provision: Provision) -> tree.Root | None:
    body = provision.body and tree.unwrapped(provision.body)
    return body if isinstance(body, tree.Root) else None


def is_unknown(symbol: Symbol) -> bool:
    """Whether a `solve` gives any of its cells."""
    return any(map(root_of, symbol.provisions))
