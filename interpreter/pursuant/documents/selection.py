"""The cells that a template names: one, or all those along the subscripts that it leaves free."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product

from attrs import frozen

from pursuant.diagnostics import RuleError, did_you_mean, fault, listing
from pursuant.documents.paper import unit_text
from pursuant.evaluate.run import Run
from pursuant.program.symbols import Definition
from pursuant.results.figure import Cell
from pursuant.results.request import Target, evaluate_targets, find_target, report_all_missing
from pursuant.values.cell_names import cell_name, split_cell, split_members
from pursuant.values.members import Members

Only = Mapping[str, object]
"""For some indexes, the one member or the list of members that a table or chart keeps."""


def position_in(members: Members, member: object) -> int:
    text = str(member)
    position = members.find(text)
    if position is None:
        raise fault(f"{text} is not a member of {members.name}", None, members.advice(text))
    return position


def members_of(run: Run, index: str) -> Members:
    with report_all_missing(run, [index]):
        return run.members(index)


@frozen(slots=False)
class Selection:
    """A definition, with a position for each subscript that is fixed and None for the rest."""

    case: Run
    """The case being rendered. `target` may belong to another case that it uses."""
    target: Target
    fixed: tuple[int | None, ...]

    @classmethod
    def of(cls, run: Run, name: object, members: Sequence[object] = ()) -> Selection:
        path, inside = split_cell(str(name))
        target = find_target(run, path)
        indexes = target.definition.indexes
        if inside is None and not members:
            return cls(run, target, (None,) * len(indexes))
        texts = [*([] if inside is None else split_members(inside, len(indexes))), *members]
        if len(texts) != len(indexes):
            help = f"the figure is {cell_name(path, indexes)}"
            raise fault(f"{cell_name(path, list(map(str, texts)))} names no cell", None, help)
        fixed = []
        for index, text in zip(indexes, texts, strict=True):
            known = members_of(target.run, index)
            is_free = str(text) == "*" and known.find("*") is None
            fixed.append(None if is_free else position_in(known, text))
        return cls(run, target, tuple(fixed))

    @property
    def definition(self) -> Definition:
        return self.target.definition

    @property
    def unit(self) -> str:
        return unit_text(self.definition.unit, self.target.run.program.currency)

    @cached_property
    def _keys(self) -> list[str]:
        """Its indexes, with a prime on any that comes twice."""
        indexes = self.definition.indexes
        return [index + "′" * indexes[:at].count(index) for at, index in enumerate(indexes)]

    @cached_property
    def axes(self) -> dict[str, Members]:
        """The free subscripts."""
        axes = zip(self._keys, self.definition.indexes, self.fixed, strict=True)
        return {key: members_of(self.target.run, index) for key, index, at in axes if at is None}

    @property
    def title(self) -> str:
        """Its label, with the members that the template fixed."""
        pairs = zip(self.definition.indexes, self.fixed, strict=True)
        texts = [self.target.run.members(index).text(at) for index, at in pairs if at is not None]
        name = self.definition.name
        label = self.definition.label or name
        return f"{label} ({', '.join(texts)})" if texts else label

    @cached_property
    def _is_whole(self) -> bool:
        """Whether every cell can be evaluated. One that is not shown may lack an input."""
        try:
            evaluate_targets(self.case, [self.target])
        except RuleError:
            return False
        return True

    def cell(self, members: Mapping[str, str] | None = None) -> Cell:
        """Evaluate the cell that has these members along the free axes."""
        if members is None and self.axes:
            name = self.target.prefix + self.definition.name
            message = f"{name} has a value for each {' and '.join(self.axes)}"
            example = cell_name(name, self.definition.indexes)
            raise fault(message, None, f"name one cell, as {example}, or use table()")
        position = tuple(
            position_in(self.axes[key], (members or {})[key]) if fixed is None else fixed
            for key, fixed in zip(self._keys, self.fixed, strict=True)
        )
        run, prefix = self.target.run, self.target.prefix
        if not (self.axes and self._is_whole):
            evaluate_targets(self.case, [Target(run, self.definition, position, prefix)])
        return Cell(run, self.definition, position, prefix)


@frozen
class Grid:
    """Several selections, and the members along the axes that they have between them."""

    selections: list[Selection]
    axes: dict[str, list[str]]
    picked: dict[str, str]
    """The axes that `only` narrows to one member."""

    @classmethod
    def of(cls, run: Run, names: Sequence[object], only: Only | None) -> Grid:
        if not names:
            raise fault("name at least one figure", None)
        selections = [Selection.of(run, name) for name in names]
        members: dict[str, Members] = {}
        for selection in selections:
            members = members | selection.axes | members
        picked, axes = {}, {}
        for key, wanted in (only or {}).items():
            known = members[require_axis(key, members)]
            if isinstance(wanted, Iterable) and not isinstance(wanted, str):
                axes[key] = [known.text(position_in(known, member)) for member in wanted]
            else:
                picked[key] = known.text(position_in(known, wanted))
        free = {k: axes.get(k, m.texts) for k, m in members.items() if k not in picked}
        return cls(selections, free, picked)

    def axes_of(self, selection: Selection, other_than: str) -> list[str]:
        return [key for key in self.axes if key in selection.axes and key != other_than]

    def combinations(self, axes: Sequence[str]) -> Iterator[dict[str, str]]:
        """Each way to choose one member along each of these axes."""
        for members in product(*(self.axes[axis] for axis in axes)):
            yield dict(zip(axes, members, strict=True))

    def axis_title(self, key: str) -> str:
        owner = next(each for each in self.selections if key in each.axes)
        index = owner.target.run.program.index(owner.axes[key].name)
        return key if key != index.name else index.label or key

    def titles(self, headings: Sequence[object]) -> list[str]:
        if not headings:
            return [selection.title for selection in self.selections]
        self.require_one_each(headings, "headings")
        return [str(heading) for heading in headings]

    def require_one_each(self, items: Sequence[object], what: str) -> None:
        if isinstance(items, str) or len(items) != len(self.selections):
            raise fault(f"{what} needs a list of {len(self.selections)}, one for each figure", None)


def require_axis(key: str, axes: Iterable[str]) -> str:
    if key not in axes:
        help = did_you_mean(str(key), axes, '"') or f"they have {listing(axes) or 'none'}"
        raise fault(f"{key} is not a free subscript of these figures", None, help)
    return key
