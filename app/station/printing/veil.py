"""What a de-identified report leaves out. One that is not de-identified passes through here unchanged."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import PureWindowsPath

from ...core.result import Figure
from ...core.settings import Subject
from ...storage.records import Patient, when
from ..catalogue import catalogue
from .stored import Stored

WITHHELD = "[withheld]"
NO_VALID_CALIBRATION = "Tested without a valid calibration."
DOUBTFUL_FILE = "Something was lost or doubtful in reading the recording. The full report says what."
SHORTEST_SOUGHT = 3
"""A shorter text is withheld only where it stands alone: a bag labelled 1 must not hide every 1."""
_DATE_OR_FILE = re.compile(
    r"\b\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?|\b\d\d?[./]\d\d?[./]\d{4}\b"
    r"|(?<!\S)\S+\.(?:edf|bdf|csv|tsv|txt|mat|acq|npy|npz|xlsx|hea|dat|json|toml|gz|wav|log|sqlite)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Veil:
    drawn: bool = False
    sentences: dict[str, str] = field(default_factory=dict)
    """Those that may quote anything, each with what is said in its place."""
    typed: tuple[str, ...] = ()
    """What people typed, and the names of their files. The longest come first."""

    @classmethod
    def over(cls, patient: Patient | None, tests: Sequence[Stored]) -> "Veil":
        sentences = {warning: DOUBTFUL_FILE for one in tests for warning in one.file_warnings}
        sentences |= {warning: NO_VALID_CALIBRATION for one in tests for warning in one.overrides}
        typed = {text.strip() for one in tests for text in _typed(one)}
        typed |= {patient.name, patient.record_number} if patient else set()
        return cls(True, sentences, tuple(sorted(filter(None, typed), key=len, reverse=True)))

    def __call__(self, text: str) -> str:
        """For whatever a test wrote, which may quote a setting or a file."""
        if not self.drawn:
            return text
        for sentence, instead in self.sentences.items():
            text = text.replace(sentence, instead)
        for words in self.typed:
            if words == text.strip() or (len(words) >= SHORTEST_SOUGHT and words in text):
                text = re.sub(rf"(?<![^\W_]){re.escape(words)}(?![^\W_])", WITHHELD, text)
        return _DATE_OR_FILE.sub(WITHHELD, text)

    def own(self, text: str) -> str:
        """For a name or free text."""
        return WITHHELD if self.drawn and text else text

    def when(self, moment: datetime) -> str:
        return "" if self.drawn else when(moment)

    def figure(self, figure: Figure) -> Figure:
        return replace(
            figure,
            title=self(figure.title),
            x_label=self(figure.x_label),
            y_label=self(figure.y_label),
            series=tuple(replace(one, label=self(one.label)) for one in figure.series),
            shades=tuple(replace(one, label=self(one.label)) for one in figure.shades),
            x_ticks=tuple((place, self(name)) for place, name in figure.x_ticks),
        )


def is_free_text(test: Stored, name: str, value: object) -> bool:
    """Whatever is not known to be one of a plugin's own choices."""
    if isinstance(value, list | tuple):
        return any(is_free_text(test, name, one) for one in value)
    if not isinstance(value, str) or name in Subject.model_fields:
        return False
    plugin = catalogue().plugins.get(test.entry.test)
    if plugin is None or (spec := test.specs.get(name)) is None:
        return True
    return value not in (spec.default, *spec.choices, *(plugin.settings.PRESETS if name == "preset" else ()))


def _typed(test: Stored) -> Iterator[str]:
    yield from test.comments
    if not test.simulated:  # A virtual patient's name is a disease's, which the findings may need.
        yield from (test.entry.source, PureWindowsPath(test.entry.source).name)
    for settings in (test.entry.settings, *(one.settings for one in test.results)):
        for name, value in settings.items():
            if is_free_text(test, name, value):
                yield from map(str, value) if isinstance(value, list | tuple) else (value,)
