"""Making valid names, none of them twice, from headings and file names."""

import re
import unicodedata

from pursuant.data.evidence.times import words_of
from pursuant.functions import BUILTINS
from pursuant.program.column_units import split_heading
from pursuant.syntax.lexer import OPENING_WORDS, RESERVED, SOFT_WORDS
from pursuant.values.parse_times import written_time
from pursuant.values.unit_registry import builtin_units

_TYPE_WORDS = ("number", "numbers", "boolean", "days", "months", "quarters")
_SMALL_WORDS = ("a", "all", "and", "by", "for", "from", "in", "of", "the", "to")
_LONGEST = 40


class Names:
    """The names given so far in one file's statements."""

    def __init__(self) -> None:
        functions = (entry.name for entry in BUILTINS)
        words = (*RESERVED, *OPENING_WORDS, *SOFT_WORDS, *_TYPE_WORDS)
        self._reserved = {*words, *functions, *builtin_units()}
        self._taken: set[str] = set()
        self._reads: set[str] = set()

    def for_input(self, *headings: str) -> str:
        """As in clearing_price. Single letters are left free for subscripts."""
        name = "_".join(_words(*headings)) or "value"
        if name[0].isdigit():
            name = f"value_{name}"
        return _take(f"{name}_value" if self._is_barred(name) else name, self._taken)

    def for_index(self, heading: str) -> str:
        """As in ReserveGroup, or DUID."""
        name = "".join(word.capitalize() for word in _words(heading))
        name = heading if name.upper() == heading else name
        if not name or name[0].isdigit():
            name = f"Item{name}"
        return _take(f"{name}Index" if self._is_barred(name) else name, self._taken)

    def for_read(self, title: str) -> str:
        """Without the date that a file's name often has, since next month's will have another."""
        words = [word for word in _words(re.sub("[0-9]", " ", title)) if word not in _SMALL_WORDS]
        words = [word for word in words if len(word) > 1 and not written_time(f"{word} 2001")]
        name = "_".join(words[:3]) or "data"
        return _take(f"{name}_data" if self._is_barred(name) else name, self._reads)

    def _is_barred(self, name: str) -> bool:
        return name in self._reserved or len(name) == 1


def _take(wanted: str, taken: set[str]) -> str:
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{wanted}_{count}"
    taken.add(name)
    return name


def _words(*headings: str) -> list[str]:
    """The words of some headings, less their units in brackets. A long one loses its middle."""
    text = " ".join(split_heading(heading)[0] or heading for heading in headings)
    text = re.sub(r"(?<![A-Za-z])[kKMGT]Wh?\b", lambda unit: unit[0].lower(), text)
    text = re.sub(r"(?<=\b[A-Z])\.|'", "", text).replace("%", " percent ")
    letters = unicodedata.normalize("NFKD", words_of(text))
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    words = [word.casefold()[:_LONGEST] for word in words if f"a{word}".isidentifier()]
    if len("_".join(words)) > _LONGEST:
        words = [word for word in words if word not in _SMALL_WORDS]
    return words if len("_".join(words)) <= _LONGEST else [*words[:-1][:3], words[-1]]
