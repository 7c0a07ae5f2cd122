"""The items that differ upstream of a figure, in groups that can be switched one at a time."""

from collections.abc import Sequence
from itertools import pairwise

from pursuant.comparison import items
from pursuant.comparison.items import SETTINGS, CaseFigures, Side
from pursuant.diagnostics import did_you_mean, wrong_call
from pursuant.program.symbols import Definition, Origin, role_of
from pursuant.program.traverse import reachable

Group = tuple[str, ...]
PlannedStep = tuple[str | None, Group]
"""The items to switch in one step, after any title that the user gave it."""


class Changes:
    """Sorts the items of two cases by how they differ, and by whether `target` rests on them.

    `groups` has the differing items that it rests on. Most groups are one item, but an incompatible
    item goes with those that use it, and the names of one fit go together.
    """

    def __init__(self, old: Side, new: Side, target: str) -> None:
        self.old, self.new = old, new
        self.names = list(dict.fromkeys([*new.names, *old.names, *SETTINGS]))
        self.upstream = reachable([target], self._uses)
        """All that the target can rest on, in any mixture of the two cases."""
        shared = [name for name in self.names if old.has(name) and new.has(name)]
        self.incompatible = {name for name in shared if not self._is_compatible(name)}
        """The items whose type or indexes differ, so that one cannot replace the other."""
        objectives = {side.program.objective for side in (old, new) if side.program.problem}
        self._objectives = sorted(objectives) if len(objectives) > 1 else []
        """Both, if one case minimises and the other maximises. Prices then change meaning too."""
        self._prices = [n for n in shared if self._objectives and self._has_role(n, Origin.PRICE)]
        self.incompatible.update(self._prices)
        self.added, self.removed = self._only_in(new, old), self._only_in(old, new)
        differing = {name for name in shared if name in self.incompatible or self._differs(name)}
        differing |= {name for name in (*self.added, *self.removed) if self.acts_unnamed(name)}
        sampled = (s.symbol(n) for s in (old, new) for n in self.upstream)
        if any(symbol and symbol.uncertain for symbol in sampled):
            self.upstream |= set(SETTINGS)
        for name in SETTINGS:
            if old.setting(name, self.upstream) != new.setting(name, self.upstream):
                differing.add(name)
        self.differing = differing
        self.unrelated = [name for name in self.names if name in differing - self.upstream]
        self.groups = self._group()

    def _only_in(self, side: Side, other: Side) -> list[str]:
        return [n for n in side.names if not other.has(n) and not self._has_role(n, Origin.PRICE)]

    def _uses(self, name: str) -> list[str]:
        return [*self.old.uses(name), *self.new.uses(name)]

    def _has_role(self, name: str, role: Origin) -> bool:
        return role in (role_of(self.old.symbol(name)), role_of(self.new.symbol(name)))

    def acts_unnamed(self, name: str) -> bool:
        """A constraint acts just by being there, and so does an objective that one case lacks."""
        return self._has_role(name, Origin.CONSTRAINT) or name in self._objectives

    def _read_from(self, alias: str) -> CaseFigures:
        among = self.upstream if alias in self.upstream else set(self.names)
        return self.old.read_from(alias, among) | self.new.read_from(alias, among)

    def _is_compatible(self, name: str) -> bool:
        if name in self.new.program.cases:
            return items.is_case_compatible(self.old, self.new, self._read_from(name))
        return items.is_compatible(self.old.program, self.new.program, name)

    def _differs(self, name: str) -> bool:
        if name in self.new.program.cases:
            return items.case_differs(self.old, self.new, self._read_from(name))
        return items.differs(self.old, self.new, name)

    def _group(self) -> list[Group]:
        groups = {name: {name} for name in self.differing & self.upstream}

        def join(first: str, second: str) -> None:
            both = groups.get(first, {first}) | groups.get(second, {second})
            groups.update(dict.fromkeys(both, both))

        def users(name: str) -> list[str]:
            return [user for user in self.upstream if name in self._uses(user)]

        # An item that only one case has cannot be switched, so its own users must be.
        shared = {name for name in self.upstream if self.old.has(name) and self.new.has(name)}
        for name in reachable(self.incompatible & self.upstream, users, without=shared):
            for user in users(name):
                join(name, user)
        for name in list(groups):
            for symbol in (self.old.symbol(name), self.new.symbol(name)):
                if isinstance(symbol, Definition) and symbol.fit:
                    for fitted in symbol.fit.names:
                        join(name, fitted)
        for first, second in pairwise(n for n in (*self._objectives, *self._prices) if n in groups):
            join(first, second)
        rank = {name: (name not in self.differing, n) for n, name in enumerate(self.names)}
        distinct = {tuple(sorted(group, key=rank.__getitem__)) for group in groups.values()}
        return sorted(distinct, key=lambda group: rank[group[0]])

    def plan_steps(self, order: Sequence[str]) -> list[PlannedStep]:
        """The steps that `--order` names, and then the other groups in the order written."""
        remaining, steps, asked = list(self.groups), [], set[str]()
        for entry in (part.strip() for text in order for part in text.split(",") if part.strip()):
            title, _, written = (part.strip() for part in entry.rpartition("="))
            wanted = [part.strip() for part in written.split("+")]
            if twice := asked.intersection(wanted):
                raise wrong_call(f"the order names {min(twice)} twice")
            asked.update(wanted)
            names = [name for each in wanted for name in self._expand_name(each)]
            taken = [group for name in names for group in remaining if name in group]
            remaining = [group for group in remaining if group not in taken]
            group = tuple(dict.fromkeys(name for each in taken for name in each))
            steps.append((title or (written if names != wanted or not group else None), group))
        return [*steps, *((None, group) for group in remaining)]

    def _expand_name(self, name: str) -> list[str]:
        """The items that a name in `--order` means. A `read` means all that its files give."""
        if name in self.names:
            return [name]
        plans = [plan for side in (self.new, self.old) for plan in side.program.reads]
        if own := [plan for plan in plans if plan.name == name]:
            keys = (key.index for plan in own for key in plan.keys if key.from_data)
            return [*keys, *(fill.name for plan in own for fill in plan.fills)]
        help = did_you_mean(name, [*self.names, *(plan.name for plan in plans)])
        raise wrong_call(f"the order names {name or 'nothing'}, which is in neither case", help)
