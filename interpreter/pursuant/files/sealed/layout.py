"""The entries of a record, the shape of each, and the fingerprint, in every format."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from pursuant import limits
from pursuant.files.almanac import NotedAlmanac

FORMAT = 2
MANIFEST = "manifest.json"
UNITS = "stdlib/units.json"
FIGURES = "results/figures.json"
TABLES = "results/tables.json"
CHOICES = "results/choices.json"
ALMANAC = "results/almanac.json"
VERSIONS = "results/versions.json"
REFERENCE_DOC = "style/reference.docx"
READ_LINK = "--read "
"""With the name of a `read` after it, this stands for the path that `--read` gave."""

_NOT_FINGERPRINTED = ("results", "style", "fingerprint")
"""Without these, a case has one fingerprint on every machine and in every kind of document."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint_of(manifest: Mapping[str, Any]) -> str:
    covered = {key: value for key, value in manifest.items() if key not in _NOT_FINGERPRINTED}
    return sha256(json.dumps(covered, sort_keys=True, separators=(",", ":")).encode())


Shape = Callable[[Any], bool]
"""Tests whether a JSON value is laid out as the format requires."""


def _list_of(item: Shape) -> Shape:
    return lambda found: isinstance(found, list) and all(map(item, found))


def _dict_of(value: Shape) -> Shape:
    return lambda found: isinstance(found, dict) and all(map(value, found.values()))


def _object(**shapes: Shape) -> Shape:
    return lambda found: (
        isinstance(found, dict)
        and found.keys() == shapes.keys()
        and all(shape(found[key]) for key, shape in shapes.items())
    )


def _optional(shape: Shape) -> Shape:
    return lambda found: found is None or shape(found)


def _integer(least: int, most: int) -> Shape:
    return lambda found: type(found) is int and least <= found <= most


def _is_text(found: object) -> bool:
    return isinstance(found, str)


def _is_table(found: Any) -> bool:
    match found:
        case {"unit": str(), "indexes": indexes, "values": list()}:
            return _TEXTS(indexes)
    return False


def _is_unit(found: Any) -> bool:
    match found:
        case [str(), str(size), list(kinds)]:
            return bool(re.fullmatch(r"[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?", size)) and all(
                isinstance(kind, list) and len(kind) == 2 and _is_text(kind[0]) and _POWER(kind[1])
                for kind in kinds
            )
    return False


def _is_unit_list(found: Any) -> bool:
    """The language itself refers to some units, so every record must define them."""
    needed = {"s", "min", "h", "day", "month", "quarter", "year", "W", "Wh"}
    return _list_of(_is_unit)(found) and needed <= {row[0] for row in found}


def _is_number(found: object) -> bool:
    return type(found) is float and math.isfinite(found)


def _is_almanac(found: object) -> bool:
    try:
        NotedAlmanac.from_json(found)
    except ValueError:
        return False
    return True


def _manifest(format: int, read: Shape, results: tuple[str, ...], **more: Shape) -> Shape:
    return _object(
        format=_integer(format, format),
        case=_is_text,
        date=_optional(_is_text),
        samples=_SAMPLES,
        seed=_SEED,
        overrides=_object(
            set=_TEXTS,
            read=read,
            date=_optional(_is_text),
            samples=_optional(_SAMPLES),
            seed=_optional(_SEED),
        ),
        links=_list_of(_object(folder=_is_text, path=_is_text, files=_TEXTS)),
        files=_dict_of(_is_text),
        results=_object(**dict.fromkeys(results, _is_text)),
        fingerprint=_is_text,
        **more,
    )


_TEXTS = _list_of(_is_text)
_NUMBERS_BY_NAME = _dict_of(_list_of(_is_number))
_POWER = _integer(-limits.UNIT_POWER, limits.UNIT_POWER)
_SAMPLES, _SEED = _integer(2, limits.SAMPLES), _integer(0, limits.SEED)
_MANIFESTS = (
    _manifest(1, _TEXTS, (FIGURES, TABLES, VERSIONS)),
    _manifest(
        2,
        _dict_of(_is_text),
        (FIGURES, TABLES, CHOICES, ALMANAC, VERSIONS),
        template=_optional(_is_text),
        style=lambda found: found == {} or _object(**{REFERENCE_DOC: _is_text})(found),
    ),
)
SHAPES: dict[str, Shape] = {
    MANIFEST: lambda found: any(shape(found) for shape in _MANIFESTS),
    UNITS: _is_unit_list,
    FIGURES: _dict_of(lambda figure: isinstance(figure, dict)),
    TABLES: _object(indexes=_dict_of(_TEXTS), tables=_dict_of(_is_table)),
    CHOICES: _list_of(
        _object(
            case=_is_text,
            date=_optional(_is_text),
            optimality_gap=lambda found: _is_number(found) and 0 <= found <= 1,
            values=_NUMBERS_BY_NAME,
            prices=_NUMBERS_BY_NAME,
        )
    ),
    ALMANAC: _is_almanac,
    VERSIONS: _dict_of(_is_text),
}
