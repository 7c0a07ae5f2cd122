"""A formula as it is quoted in a trace, a diff or a workbook."""

import re

_COMMENT = re.compile(r'("[^"]*")|#.*')


def one_line(text: str) -> str:
    """A formula without its comments and line breaks."""
    return " ".join(_COMMENT.sub(lambda match: match[1] or "", text).split())
