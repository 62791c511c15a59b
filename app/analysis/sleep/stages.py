"""The hypnogram and the arousals, where a file's annotations hold them."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from ...core.recording import ANNOTATION, ANNOTATION_END, Note
from ...core.result import Episode

STAGE, AROUSAL, WAKE = "stage", "arousal", "W"
EPOCH_S = 30.0
_NAMES = {
    **dict.fromkeys(("w", "wake", "awake", "0"), WAKE),
    **dict.fromkeys(("n1", "1", "s1", "nrem1"), "N1"),
    **dict.fromkeys(("n2", "2", "s2", "nrem2"), "N2"),
    **dict.fromkeys(("n3", "3", "s3", "nrem3", "n4", "4", "s4", "nrem4"), "N3"),
    **dict.fromkeys(("r", "rem"), "R"),
    **dict.fromkeys(("n", "nrem", "t"), "N"),
}
_STAGE = re.compile(r"(?:sleep[ _-]*)?stage[ _:-]*(.*)|(wake|rem|n[1-4]|nrem ?[1-4]?)")
_AROUSAL = re.compile(r"\barousal\b")


def staged(notes: Sequence[Note], duration_s: float) -> tuple[list[Episode], list[Episode]]:
    """The stages, with like neighbours joined, and the arousals.

    A stage with no length runs to the next. The last of those is given one epoch, since no more is known.
    """
    marks = sorted(_annotations(notes), key=lambda mark: mark[0])
    arousals = [
        Episode(AROUSAL, start_s, min(end_s or start_s + 3.0, duration_s))
        for start_s, end_s, text in marks
        if _AROUSAL.search(text) and 0 <= start_s < duration_s
    ]
    named = [
        (start_s, end_s, _NAMES.get((match[1] or match[2] or "").replace(" ", "")))
        for start_s, end_s, text in marks
        if (match := _STAGE.fullmatch(text))
    ]
    stages: list[Episode] = []
    for number, (start_s, end_s, name) in enumerate(named, 1):
        next_s = named[number][0] if number < len(named) else end_s or start_s + EPOCH_S
        start_s, end_s = max(start_s, 0.0), min(end_s or next_s, next_s, duration_s)
        if name and start_s < end_s:
            if stages and stages[-1].detail == name and start_s - stages[-1].end_s < 0.01:
                start_s = stages.pop().start_s
            stages.append(Episode(STAGE, start_s, end_s, name))
    return stages, arousals


def _annotations(notes: Sequence[Note]) -> Iterator[tuple[float, float | None, str]]:
    marks = sorted((note for note in notes if note.kind == "mark"), key=lambda note: note.time_s)
    ends_s: dict[str, deque[float]] = defaultdict(deque)
    for note in marks:
        if note.key == ANNOTATION_END:
            ends_s[note.text].append(note.time_s)
    for note in marks:
        if note.key == ANNOTATION:
            own = ends_s[note.text]
            while own and own[0] <= note.time_s:
                own.popleft()
            yield note.time_s, own.popleft() if own else None, note.text.strip().lower()
