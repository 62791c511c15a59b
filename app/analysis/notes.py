"""Reading a session's log."""

from ..core.recording import Note, Recording


def marks(recording: Recording, *keys: str) -> list[Note]:
    return [note for note in recording.notes if note.kind == "mark" and note.key in keys]


def abort_of(recording: Recording) -> Note | None:
    return next((note for note in recording.notes if note.kind == "abort"), None)
