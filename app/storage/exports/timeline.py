"""What happened in a session, and when: its events, its log and its valve moves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...core.recording import ANNOTATION, ANNOTATION_END, Recording
from .export import Export


@dataclass(frozen=True)
class Moment:
    start_s: float
    end_s: float | None
    kind: str
    """`event`, `episode`, `comment`, `actuator`, or a kind of note."""
    name: str
    text: str = ""
    value: float | None = None


def timeline(export: Export) -> list[Moment]:
    events = (Moment(one.start_s, one.end_s, "event", one.kind) for one in export.result.events)
    episodes = (Moment(one.start_s, one.end_s, "episode", one.kind, one.detail) for one in export.result.episodes)
    moments = (*events, *episodes, *_log(export.recording), *_moves(export.recording))
    return sorted(moments, key=lambda one: one.start_s)


def _log(recording: Recording) -> list[Moment]:
    """A prompt lasts until it is answered or cleared, and a file's comment until its closing mark."""
    moments: list[Moment] = []
    standing: dict[tuple[str, str], int] = {}
    for note in recording.notes:
        comment = note.kind == "mark" and note.key in (ANNOTATION, ANNOTATION_END)
        topic = ("comment", note.text) if comment else ("prompt", note.key)
        if topic in standing and (note.kind in ("answer", "cleared") or note.key == ANNOTATION_END):
            number = standing.pop(topic)
            moments[number] = replace(moments[number], end_s=note.time_s)
        if note.kind == "cleared" or note.key == ANNOTATION_END:
            continue
        if comment or note.kind == "prompt":
            standing[topic] = len(moments)
        kind, name = ("comment", "") if comment else (note.kind, note.key)
        moments.append(Moment(note.time_s, None, kind, name, note.text))
    return moments


def _moves(recording: Recording) -> Iterator[Moment]:
    actuators = {one.name: one for one in recording.actuators}
    for move in recording.actuations:
        words = f"{move.name}: {move.value:g}"
        if actuator := actuators.get(move.name):
            where = actuator.positions[bool(move.value)] if actuator.positions else f"{move.value:g} {actuator.unit}"
            words = f"{actuator.label}: {where}".strip()
        yield Moment(move.time_s, None, "actuator", move.name, words + " (safe state)" * move.safe, move.value)
