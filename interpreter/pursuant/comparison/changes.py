"""What differs behind a figure, gathered into the changes that can be made one at a time."""

from __future__ import annotations

from collections.abc import Sequence

from pursuant.comparison import items
from pursuant.comparison.items import SETTINGS, Side
from pursuant.diagnostics import CallError, Diagnostic, did_you_mean
from pursuant.program.program import Definition, Origin

Group = tuple[str, ...]


class Changes:
    def __init__(self, old: Side, new: Side, target: str) -> None:
        self.old, self.new = old, new
        self.names = list(dict.fromkeys([*new.names, *old.names, *SETTINGS]))
        self.behind = self._behind(target)
        shared = [name for name in self.names if old.has(name) and new.has(name)]
        self.estranged = {name for name in shared if not self._can_stand_in(name)}
        """Those that are of another kind, or over other indexes, in the other case."""
        self.added = [name for name in new.names if not old.has(name) and self._is_named(name)]
        self.removed = [name for name in old.names if not new.has(name) and self._is_named(name)]
        differing = {name for name in shared if name in self.estranged or self._differs(name)}
        # Nothing refers to a constraint, so it acts just by being there.
        differing |= {name for name in (*self.added, *self.removed) if self.is_constraint(name)}
        sampled = (s.symbol(n) for s in (old, new) for n in self.behind)
        if any(symbol and symbol.uncertain for symbol in sampled):
            self.behind |= set(SETTINGS)
        differing |= {
            n for n in SETTINGS if old.setting(n, self.behind) != new.setting(n, self.behind)
        }
        self.differing = differing
        self.unrelated = [name for name in self.names if name in differing - self.behind]
        self.groups = self._grouped()

    def _behind(self, target: str) -> set[str]:
        """All that any step may reach, while one case's formula reads the other's figures."""
        found, pending = {target}, [target]
        while pending:
            name = pending.pop()
            fresh = {*self.old.uses(name), *self.new.uses(name)} - found
            found |= fresh
            pending += fresh
        return found

    def _definitions(self, name: str) -> list[Definition]:
        symbols = (side.symbol(name) for side in (self.old, self.new))
        return [symbol for symbol in symbols if isinstance(symbol, Definition)]

    def _is_named(self, name: str) -> bool:
        return all(definition.role is not Origin.PRICE for definition in self._definitions(name))

    def is_constraint(self, name: str) -> bool:
        return any(definition.role is Origin.CONSTRAINT for definition in self._definitions(name))

    def _read_from(self, alias: str) -> set[tuple[tuple[str, ...], str]]:
        among = self.behind if alias in self.behind else set(self.names)
        return self.old.read_from(alias, among) | self.new.read_from(alias, among)

    def _can_stand_in(self, name: str) -> bool:
        if name in self.new.program.cases:
            return items.case_can_stand_in(self.old, self.new, self._read_from(name))
        return items.can_stand_in(self.old.program, self.new.program, name)

    def _differs(self, name: str) -> bool:
        if name in self.new.program.cases:
            return items.case_differs(self.old, self.new, self._read_from(name))
        return items.differs(self.old, self.new, name)

    def _grouped(self) -> list[Group]:
        groups = {name: {name} for name in self.differing & self.behind}

        def join(first: str, second: str) -> None:
            both = groups.get(first, {first}) | groups.get(second, {second})
            groups.update(dict.fromkeys(both, both))

        pending = [name for name in self.estranged if name in self.behind]
        seen = set(pending)
        while pending:
            name = pending.pop()
            for user in self.behind:
                if name in (*self.old.uses(user), *self.new.uses(user)):
                    join(name, user)
                    # One that only one case has cannot be swapped, so its own users must be.
                    if user not in seen and not (self.old.has(user) and self.new.has(user)):
                        seen.add(user)
                        pending.append(user)
        for name in list(groups):
            for definition in self._definitions(name):
                for fellow in definition.fit.names if definition.fit else ():
                    join(name, fellow)
        rank = {name: (name not in self.differing, n) for n, name in enumerate(self.names)}
        distinct = {tuple(sorted(group, key=rank.__getitem__)) for group in groups.values()}
        return sorted(distinct, key=lambda group: rank[group[0]])

    def ordered(self, order: Sequence[str]) -> list[tuple[str | None, Group]]:
        """Each step with any name that it was given. Those not asked for follow, as written."""
        remaining, steps, asked = list(self.groups), [], set[str]()
        for entry in (part.strip() for text in order for part in text.split(",") if part.strip()):
            title, _, written = (part.strip() for part in entry.rpartition("="))
            wanted = [part.strip() for part in written.split("+")]
            if twice := asked.intersection(wanted):
                raise CallError(Diagnostic(f"the order names {min(twice)} twice"))
            asked.update(wanted)
            names = [name for each in wanted for name in self._meant_by(each)]
            taken = [group for name in names for group in remaining if name in group]
            remaining = [group for group in remaining if group not in taken]
            group = tuple(dict.fromkeys(name for each in taken for name in each))
            steps.append((title or (written if names != wanted or not group else None), group))
        return [*steps, *((None, group) for group in remaining)]

    def _meant_by(self, name: str) -> list[str]:
        """A `read` stands for all that its files give."""
        if name in self.names:
            return [name]
        plans = [plan for side in (self.new, self.old) for plan in side.program.reads]
        if own := [plan for plan in plans if plan.name == name]:
            keys = (key.index for plan in own for key in plan.keys if key.from_data)
            return [*keys, *(fill.name for plan in own for fill in plan.fills)]
        help = did_you_mean(name, [*self.names, *(plan.name for plan in plans)])
        raise CallError(
            Diagnostic(f"the order names {name or 'nothing'}, which is in neither case", help=help)
        )
