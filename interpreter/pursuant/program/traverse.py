"""The one kit for walking and rewriting the checked tree.

None of it recurses, since function bodies can make a tree thousands of levels deep.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any, TypeVar, assert_never, cast, get_args

from attrs import evolve, fields

from pursuant.program import tree

_Node = TypeVar("_Node", bound=tree.Node)
_Key = TypeVar("_Key")

_FIELD_NAMES = {
    kind: tuple(f.name for f in fields(kind) if f.name not in ("span", "type", "statement"))
    for kind in get_args(tree.Node)
}


def content(node: tree.Node) -> dict[str, Any]:
    """A node's fields, without its type and its place in the source."""
    return {name: getattr(node, name) for name in _FIELD_NAMES[type(node)]}


def children(node: tree.Node) -> list[tree.Node]:
    found: list[Any] = []
    for name in _FIELD_NAMES[type(node)]:
        value = getattr(node, name)
        if isinstance(value, tree.BaseNode):
            found.append(value)
        elif type(value) is tuple and value:
            found += [item for item in value if isinstance(item, tree.BaseNode)]
    return found


def walk(*roots: tree.Node, leaves: tuple[type, ...] = ()) -> Iterator[tree.Node]:
    """Each node once, parents first, in the order written. Function bodies are included.

    It does not go inside nodes of the kinds in `leaves`.
    """
    seen: set[tree.Node] = set()
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            yield node
            if not isinstance(node, leaves):
                pending.extend(reversed(children(node)))


def bottom_up(root: tree.Node, done: Mapping[tree.Node, object]) -> Iterator[tree.Node]:
    """Each node that is not in `done`, after its children. The caller adds each to `done`."""
    pending = [(root, False)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            yield node
        elif node not in done:
            pending += [(node, True), *((child, False) for child in reversed(children(node)))]


def rewrite(root: _Node, change: Callable[[tree.Node], tree.Node]) -> _Node:
    """A copy with `change` applied to each node, children first. Shared nodes stay shared."""
    done: dict[tree.Node, tree.Node] = {}

    def rewritten(value: Any) -> Any:
        if isinstance(value, tuple):
            items = tuple(map(rewritten, value))
            return value if all(a is b for a, b in zip(items, value, strict=True)) else items
        return done[cast(tree.Node, value)] if isinstance(value, tree.BaseNode) else value

    for node in bottom_up(root, done):
        changed = {k: new for k, old in content(node).items() if (new := rewritten(old)) is not old}
        done[node] = change(evolve(node, **changed) if changed else node)
    return cast(_Node, done[root])


def substitute(
    root: tree.Formula, values: Mapping[tree.Variable, tree.Formula | tree.Variable]
) -> tree.Formula:
    """A copy in which each of these variables is replaced by a formula, or another variable."""

    def change(node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.Local) or node.variable not in values:
            return node
        value = values[node.variable]
        return evolve(node, variable=value) if isinstance(value, tree.Variable) else value

    return rewrite(root, change)


def inline(call: tree.Call) -> tree.Formula:
    """The function's body, with the call's arguments in place of its parameters."""
    return substitute(call.body, dict(zip(call.parameters, call.arguments, strict=True)))


def free_variables(root: tree.Node) -> set[tree.Variable]:
    """The subscripts and parameters that a formula uses but does not itself bind."""
    used: set[tree.Variable] = set()
    bound: set[tree.Variable] = set()
    for node in walk(root):
        if isinstance(node, tree.Local):
            used.add(node.variable)
        elif isinstance(node, tree.Ranging):
            bound.update(node.variables)
        elif isinstance(node, tree.Call):
            bound.update(node.parameters)
    return used - bound


def names_in(*roots: tree.Node) -> list[str]:
    """The definitions and indexes of their own case that these formulas mention."""
    names: list[str | None] = []
    for node in walk(*roots):
        match node:
            case tree.Literal() | tree.Local():
                pass
            case tree.Reference():
                names.append(None if node.cases else node.name)
            case tree.Member() | tree.End():
                names.append(node.index)
            case tree.Compare():
                names += [node.order, node.other_order]
            case tree.Ranging():
                names += [variable.index for variable in node.variables]
            case (
                tree.Operation() | tree.If() | tree.Logic() | tree.Call() | tree.Aggregate()
                | tree.Statistic() | tree.At() | tree.Dated() | tree.Version() | tree.Draw()
                | tree.Family() | tree.Point() | tree.Mixture() | tree.Empirical() | tree.Limited()
                | tree.Range() | tree.Listed() | tree.Root()
            ):  # fmt: skip
                pass
            case _:
                assert_never(node)
    return [name for name in dict.fromkeys(names) if name]


def reachable(
    roots: Iterable[_Key], edges: Callable[[_Key], Iterable[_Key]], without: Container[_Key] = ()
) -> set[_Key]:
    """The roots, and all that can be reached from them while avoiding `without`."""
    found = set(roots)
    pending = list(found)
    while pending:
        fresh = [n for n in edges(pending.pop()) if n not in found and n not in without]
        found.update(fresh)
        pending += fresh
    return found
