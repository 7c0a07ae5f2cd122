"""Rewords a message about an input, so that it has the label that the form shows."""

import re


def with_label(message: str, name: str, label: str) -> str:
    """A name that is also a word, such as price, is replaced only where it must be the name."""
    if label == name:
        return message

    def reworded(match: re.Match[str]) -> str:
        is_subject = message[: match.start()] in ("", "for ", "no version of ")
        # The user's own formula is spoken of by its names.
        is_advice = re.search(r"(?:mean|write|names?|called|set) $", message[: match.start()])
        if is_advice or not (is_subject or match[1] or "_" in name):
            return match[0]
        return f"“{label}” for {match[1]}" if match[1] else f"“{label}”"

    return re.sub(rf'(?<![\w"`.]){re.escape(name)}\b(?:\[(.*?)\])?', reworded, message)
