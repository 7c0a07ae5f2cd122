"""What a case says about the issue of its paper, in statements such as `report issuer "…"`."""

from attrs import frozen


@frozen
class Particulars:
    issuer: str | None = None
    reference: str | None = None
    date: int | None = None
    """The day of issue. The rules in force are those of the case's own `date`."""
    draft: bool = False
    signatories: tuple[str, ...] = ()
