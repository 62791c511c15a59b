"""A session's prompts, answers, alarms and valve commands, in order."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget

from ...core.alarms import AlarmEvent
from ...core.display import Units, clock
from ...core.recording import ANNOTATION, ANNOTATION_END, Actuation, Note, Recording
from ..look import Look
from ..words import as_words, tr

MOST_LINES = 5000


class Log(QListWidget):
    picked = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Log"))
        self._times_s: list[float] = []
        self._units = Units()
        self.setWordWrap(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.currentRowChanged.connect(lambda line: self.picked.emit(self._times_s[line]) if line >= 0 else None)

    def set_look(self, look: Look) -> None:
        self._units = look.units

    def show_recording(self, recording: Recording, alarms: Sequence[AlarmEvent] = ()) -> None:
        asked = {note.key: tr(note.text) for note in recording.notes if note.kind == "prompt"}
        lines = [(note.time_s, _note(note, asked.get(note.key, note.key))) for note in recording.notes]
        lines += [(one.time_s, _actuation(one, recording)) for one in recording.actuations]
        lines += [(one.time_s, one.words(self._units)) for one in alarms]
        lines.sort(key=lambda line: line[0])
        if len(lines) > MOST_LINES:
            lines[MOST_LINES:] = [(lines[MOST_LINES][0], tr("And {} more").format(len(lines) - MOST_LINES))]
        self.clear()
        self._times_s = [time_s for time_s, _ in lines]
        self.addItems([f"{clock(time_s)}  {text}" for time_s, text in lines])


def _note(note: Note, prompt: str) -> str:
    if note.kind == "mark" and note.key in (ANNOTATION, ANNOTATION_END):
        return note.text if note.key == ANNOTATION else tr("End of: {}").format(note.text)
    return {
        "prompt": tr(note.text),
        "cleared": tr("Cleared: {}").format(prompt),
        "answer": tr("Answered: {}").format(note.text),
        "abort": tr("Aborted: {}").format(tr(note.text)),
    }.get(note.kind, ": ".join(filter(None, (as_words(note.key.replace("-", " ")), tr(note.text)))))


def _actuation(actuation: Actuation, recording: Recording) -> str:
    text = f"{actuation.name}: {actuation.value:g}"
    for one in recording.actuators:
        if one.name == actuation.name:
            value = tr(one.positions[bool(actuation.value)]) if one.positions else f"{actuation.value:g} {one.unit}"
            text = f"{tr(one.label)}: {value}"
    return f"{text} ({tr('safe state')})" if actuation.safe else text
