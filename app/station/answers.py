"""What a user said about a file, kept for the next one with the same format and the same channels."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from ..core.errors import EupneaError
from ..storage.exports.writing import write_whole
from ..storage.formats import InputOptions
from ..storage.formats.options import check_options
from ..storage.formats.reading import in_one_line, open_file
from ..storage.home import data_folder

MOST_LAYOUTS = 200
_ANSWERS = TypeAdapter(dict[str, InputOptions])


def layout_of(path: Path) -> str:
    """The same for files with the same ending, and the same channels in the same order and units."""
    with in_one_line(path):
        source = open_file(path, InputOptions())
    ending = Path(path.name.casefold().removesuffix(".gz")).suffix
    described = [ending, source.needs_rate, [(trace.name, trace.unit) for trace in source.traces]]
    return hashlib.sha256(json.dumps(described).encode()).hexdigest()


def recall(layout: str) -> InputOptions | None:
    return _load().get(layout)


def remember(layout: str, options: InputOptions) -> None:
    """Not the day's barometric pressure or a second file, which belong to one recording."""
    general = replace(options, barometric_mmhg=InputOptions.barometric_mmhg, annotations=None)
    others = [(name, one) for name, one in _load().items() if name != layout]
    with suppress(EupneaError, OSError):  # The worst that follows is that the questions are asked again.
        data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        _save(dict([*others, (layout, general)][-MOST_LAYOUTS:]))


def forget(layout: str) -> None:
    if layout in (kept := _load()):
        _save({name: one for name, one in kept.items() if name != layout})


def _path() -> Path:
    return data_folder() / "file-answers.json"


def _load() -> dict[str, InputOptions]:
    """A damaged file remembers nothing."""
    try:
        kept = _ANSWERS.validate_json(_path().read_bytes())
        for options in kept.values():
            check_options(options)
    except (OSError, ValueError, EupneaError):
        return {}
    return kept


def _save(answers: dict[str, InputOptions]) -> None:
    write_whole(_path(), [_ANSWERS.dump_json(answers, indent=1)])
