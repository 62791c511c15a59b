"""Every string that the window shows passes through `tr`, which looks in `resources/locale` for a gettext catalogue."""

import gettext
import re
from importlib.resources import files

from ..core.display import ShownValue, in_words
from ..station.catalogue import catalogue

_CATALOGUE = gettext.translation("eupnea", str(files("eupnea.resources") / "locale"), fallback=True)


def tr(text: str) -> str:
    return _CATALOGUE.gettext(text) if text else ""


def without_flags(message: str) -> str:
    """A message's command-line options and setting names are of no use in a window."""
    message = re.sub(r" \([a-z0-9_]+\)(?= must be|:)", "", message)
    message = message.replace(" (--reason TEXT)", "")
    return re.sub(r"[;.] [^;.]*--(?:map|unit|rate)\b.*$", ".", message)


def with_labels(message: str, test: str) -> str:
    """The window has no `leak_time_constant_s` to be given: it has a field with a label."""
    message = without_flags(tr(message))
    if "_" not in message or (plugin := catalogue().plugins.get(test)) is None:
        return message
    labels = {spec.name: f"“{tr(spec.label)}”" for spec in plugin.settings.specs()}
    return re.sub(
        r"(?<=\s)[a-z0-9]+(?:_[a-z0-9]+)+(?=[.,;]?(?:\s|$))", lambda name: labels.get(name[0], name[0]), message
    )


def as_words(name: str) -> str:
    """`short_expiration` is "Short expiration"."""
    return tr(in_words(name))


def as_line(value: ShownValue) -> str:
    return f"{tr(value.label)} {value.number} {value.unit}".strip()


def typed_number(text: str) -> str:
    """A decimal comma is as good as a point."""
    return text.strip().replace(",", ".")
