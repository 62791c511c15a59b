"""A result's events and episodes in words and signs, the same wherever they appear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush

from ...core.result import Result
from ..theme import Theme
from ..words import as_words, tr
from .stretch import Stretch

State = Literal["found", "reviewed", "unconfirmed", "rejected", "noted"]

COUNTED_KINDS = ("obstructive", "central", "mixed", "apnoea", "hypopnoea")
DESATURATION, INVALID, STAGE = "desaturation", "invalid", "stage"
TITLES = {
    "obstructive": tr("Obstructive apnoea"),
    "central": tr("Central apnoea"),
    "mixed": tr("Mixed apnoea"),
    "apnoea": tr("Apnoea, untyped"),
    INVALID: tr("Not valid"),
    "flattening": tr("Flattened inspiration"),
    "rera": tr("RERA"),
}
STATES: dict[str, State] = {"reviewed": "reviewed", "unconfirmed": "unconfirmed", "rejected": "rejected"}


@dataclass(frozen=True)
class Finding:
    kind: str
    start_s: float
    end_s: float
    state: State
    detail: str = ""

    @property
    def counts(self) -> bool:
        return self.state in ("found", "reviewed")

    @property
    def colour(self) -> str:
        return self.kind if self.counts and self.kind in (*COUNTED_KINDS, DESATURATION) else "muted"

    @property
    def title(self) -> str:
        remark = tr(self.state) if self.state in STATES else tr(self.detail)
        return f"{title_of(self.kind)}: {remark}" if remark else title_of(self.kind)

    def shades(self, role: str) -> bool:
        if role == "spo2":
            return self.kind == DESATURATION and self.counts
        return self.kind == INVALID or (self.counts and self.kind != DESATURATION)


def title_of(kind: str) -> str:
    return TITLES.get(kind) or as_words(kind)


def findings_of(result: Result) -> list[Finding]:
    """In order of time."""
    found = [
        Finding(one.detail, one.start_s, one.end_s, STATES[one.kind])
        if one.kind in STATES
        else Finding(one.kind, one.start_s, one.end_s, "noted", one.detail)
        for one in result.episodes
    ]
    reviewed = {(one.kind, one.start_s) for one in found if one.state == "reviewed"}
    found += [
        Finding(one.kind, one.start_s, one.end_s, "found")
        for one in result.events
        if (one.kind, one.start_s) not in reviewed
    ]
    return sorted(found, key=lambda one: one.start_s)


def placed(findings: Sequence[Finding], stretch: Stretch, room: QRectF) -> Iterator[tuple[Finding, QRectF]]:
    """Those in sight, each with its box in `room`. None is too narrow to see."""
    width = room.width()
    for one in findings:
        if one.start_s < stretch.end_s and one.end_s > stretch.start_s:
            left, right = max(-2.0, stretch.x(one.start_s, width)), min(width + 2, stretch.x(one.end_s, width))
            yield one, QRectF(room.left() + left, room.top(), max(1.5, right - left), room.height())


def shade_of(finding: Finding, theme: Theme) -> QBrush:
    if finding.kind == INVALID:
        return QBrush(theme.colour("faint"), Qt.BrushStyle.BDiagPattern)
    return QBrush(theme.colour(finding.colour, 0.14))


def nearest(findings: Sequence[Finding], time_s: float, reach_s: float) -> Finding | None:
    """Of two that both hold the moment, the shorter."""

    def distance_s(one: Finding) -> float:
        return max(one.start_s - time_s, time_s - one.end_s, 0.0)

    near = (one for one in findings if distance_s(one) <= reach_s)
    return min(near, key=lambda one: (distance_s(one), one.end_s - one.start_s), default=None)
