"""What people typed stays at the bedside.

The program's own sentences are sent, but some of them quote a setting (a tube's label) or a rig file (an instrument's
name). Details, which quote ports and files, are never sent at all.
"""

import re
from collections.abc import Iterable, Mapping

from ...core.display import printable
from ...core.rig import Health
from ...storage.store import Store
from ..catalogue import catalogue
from .wire import LONGEST_TEXT

WITHHELD = "…"


def typed_settings(store: Store, session_id: int) -> list[str]:
    """The session's free text, wherever it came from: the form, a preset or a replayed session."""
    entry = store.session(session_id)
    settings = catalogue().plugin(entry.test).settings
    shipped = {("preset", name) for name in settings.PRESETS}
    return [
        text
        for spec in settings.specs()
        if not spec.choices and (value := entry.settings.get(spec.name)) != spec.default
        for text in _strings(value)
        if (spec.name, text) not in shipped
    ]


def screened(text: str, key: str = "", *, typed: Iterable[str], health: Iterable[Health]) -> str:
    """`key` is the prompt's or the alarm's. An instrument that it names goes by its make."""
    for one in health:
        if key == f"lost:{one.name}" or key.startswith(f"{one.name}:"):
            named_last = key.startswith("lost:") or key.endswith(":lost")
            before, name, after = text.rpartition(one.name) if named_last else text.partition(one.name)
            text = f"{before}{one.title * bool(name)}{after}"
    if words := sorted(filter(None, map(str.strip, typed)), key=len, reverse=True):
        text = re.sub(rf"(?<!\w)(?:{'|'.join(map(re.escape, words))})(?!\w)", WITHHELD, text, flags=re.IGNORECASE)
    return printable(text)[:LONGEST_TEXT]


def _strings(value: object) -> list[str]:
    if isinstance(value, Mapping | list | tuple):
        return [text for one in (value.values() if isinstance(value, Mapping) else value) for text in _strings(one)]
    return [value] if isinstance(value, str) else []
