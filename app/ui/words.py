"""Every string that the window shows passes through `tr`, which looks in `resources/locale` for a gettext catalogue."""

import gettext
import re
from importlib.resources import files

from ..core.display import in_words

_CATALOGUE = gettext.translation("eupnea", str(files("eupnea.resources") / "locale"), fallback=True)


def tr(text: str) -> str:
    return _CATALOGUE.gettext(text) if text else ""


def without_flags(message: str) -> str:
    """A message's command-line options and setting names are of no use in a window."""
    message = re.sub(r" \([a-z0-9_]+\)(?= must be|:)", "", message)
    return re.sub(r"[;.] [^;.]*--(?:map|unit|rate)\b.*$", ".", message)


def as_words(name: str) -> str:
    """`short_expiration` is "Short expiration"."""
    return tr(in_words(name))


def typed_number(text: str) -> str:
    """A decimal comma is as good as a point."""
    return text.strip().replace(",", ".")
