"""Checks the statements that give a paper's particulars, such as `report issuer "…"`."""

from pursuant.check.scope import Scope
from pursuant.diagnostics import did_you_mean, listing
from pursuant.program.particulars import Particulars
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain

PREFIX = "report "
"""The name of such a setting is this, and then an attribute of `Particulars`."""
_FORMS = {
    "issuer": ("a text", '"Energy Authority"'),
    "reference": ("a text", '"D-2024/17"'),
    "date": ("a day", "2024-06-20"),
    "draft": ("true or false", "true"),
    "signatories": ("one or more texts", '"Chair", "Secretary"'),
}


def check_particular(scope: Scope, setting: nodes.Setting) -> bool:
    """Report an unknown particular or a wrong value, and return whether the setting is valid."""
    name = setting.name.removeprefix(PREFIX)
    if name not in _FORMS:
        help = did_you_mean(name, _FORMS) or f"it has {listing(_FORMS)}"
        scope.report(f"a report has no {name}", setting.span, help)
        return False
    if _value_of(name, setting.value) is None:
        form, example = _FORMS[name]
        help = f"for example: {setting.name} {example}"
        scope.report(f"{setting.name} takes {form}", setting.value.span, help)
        return False
    return True


def particulars_of(settings: dict[str, nodes.Setting]) -> Particulars:
    given = {name: settings[PREFIX + name] for name in _FORMS if PREFIX + name in settings}
    values = {name: _value_of(name, setting.value) for name, setting in given.items()}
    return Particulars(**values)  # type: ignore[arg-type]


def _value_of(name: str, written: nodes.Expression) -> str | int | tuple[str, ...] | None:
    """None if the value is not of the form that this particular takes."""
    match name, written:
        case "issuer" | "reference", nodes.Text(text=text):
            return text
        case "date", nodes.TimeLiteral(grain=Grain.DAY, code=code):
            return code
        case "draft", nodes.Constant(value=bool(is_draft)):
            return is_draft
        case "signatories", nodes.Text(text=text):
            return (text,)
        case "signatories", nodes.Listed(items=items):
            texts = tuple(item.text for item in items if isinstance(item, nodes.Text))
            return texts if len(texts) == len(items) else None
    return None
