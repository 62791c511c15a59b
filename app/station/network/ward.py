"""All the beds, from whatever arrives. It has no socket and no clock, and trusts nothing that it is handed."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from threading import Lock

from pydantic import ValidationError

from ...core.alarms import LONGEST_PAUSE_S, Alarm, Priority
from ...core.display import SIMULATED
from . import wire
from .address import LABEL
from .bed import LEFT, SILENT_S, Bed, BedView, urgency

MOST_BEDS = 64
MOST_PER_S, BURST = 25.0, 100.0
"""Messages on one topic. Each has its own allowance, so that a flood of waves cannot crowd out an alarm."""

NO_BROKER = Alarm("no-broker", "No connection to the broker", Priority.HIGH)
CROWDED = Alarm("too-many-beds", f"More than {MOST_BEDS} beds", Priority.MEDIUM, detail="Some are not shown.")


@dataclass(frozen=True, eq=False)
class WardView:
    beds: tuple[BedView, ...] = ()
    alarms: tuple[Alarm, ...] = ()
    """The ward's own and every bed's, the most urgent first. A bed's have its label in their key and their text."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Messages, by the reason."""
    problem: str = ""
    """Why there is no broker."""
    pause_left_s: float = 0.0

    @property
    def worth_showing(self) -> list[Alarm]:
        """A bed that is known to have left keeps its tile, and is no longer announced."""
        return [one for one in self.alarms if one.sounding or not one.key.endswith(f"/{LEFT.key}")]

    @property
    def sounding(self) -> Priority | None:
        first = self.alarms[0] if self.alarms else None
        return first.priority if first and first.sounding and not self.pause_left_s else None


class Ward:
    """One thread may feed it while another looks."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._beds: dict[str, Bed] = {}
        self._allowances: dict[str, tuple[float, float]] = {}
        self._removed: dict[str, str] = {}
        """The last run of each, so that its retained status does not bring it back."""
        self._dropped: Counter[str] = Counter()
        self._crowded_s = self._paused_until_s = -inf
        self._paused_for: dict[str, Priority] = {}
        self.problem = ""

    def hear(self, topic: str, payload: bytes, now_s: float, *, retained: bool = False) -> None:
        with self._lock:
            if why := self._take(topic, payload, now_s, retained):
                self._dropped[why] += 1

    def view(self, now_s: float) -> WardView:
        with self._lock:
            beds = tuple(bed.view(now_s) for bed in self._beds.values())
            dropped, problem = dict(self._dropped), self.problem
        alarms = [replace(NO_BROKER, detail=problem)] * bool(problem) + [CROWDED] * (now_s - self._crowded_s < SILENT_S)
        for bed in sorted(beds, key=lambda one: one.simulated):
            name = f"{bed.label} ({SIMULATED})" if bed.simulated else bed.label
            alarms += [replace(one, key=f"{bed.label}/{one.key}", text=f"{name}: {one.text}") for one in bed.alarms]
        alarms.sort(key=urgency)
        return WardView(beds, tuple(alarms), dropped, problem, self._pause_left_s(alarms, now_s))

    def pause(self, now_s: float) -> None:
        """The sound at this station alone. Asked again, it brings the sound back."""
        view = self.view(now_s)
        self._paused_for = {one.key: one.priority for one in view.alarms if one.sounding}
        self._paused_until_s = -inf if view.pause_left_s else now_s + LONGEST_PAUSE_S

    def acknowledge(self, now_s: float) -> None:
        """That beds have left. Their tiles stay."""
        with self._lock:
            for bed in self._beds.values():
                bed.acknowledged = bed.view(now_s).presence == "left"

    def remove(self, label: str, now_s: float) -> None:
        """Only a bed that is silent or has left. It comes back if it speaks."""
        with self._lock:
            if label in self._beds and self._beds[label].view(now_s).presence in ("silent", "left"):
                self._remove(label)

    def _pause_left_s(self, alarms: list[Alarm], now_s: float) -> float:
        """Any new alarm ends the pause: it may be another patient's."""
        sounding = {one.key: one.priority for one in alarms if one.sounding}
        if not sounding or not sounding.items() <= self._paused_for.items():
            self._paused_until_s = -inf
        self._paused_for = sounding
        return max(0.0, self._paused_until_s - now_s)

    def _take(self, topic: str, payload: bytes, now_s: float, retained: bool) -> str:
        """Returns why it was dropped, if it was."""
        if len(payload) > wire.LARGEST_PAYLOAD:
            return "oversized"
        parts = topic.split("/")
        if len(parts) != 3 or parts[0] != wire.ROOT or not LABEL.fullmatch(parts[1]) or parts[2] not in wire.KINDS:
            return "malformed"
        _, label, kind = parts
        if retained and kind != "status":
            return "stale"
        if label in self._beds and not self._allows(topic, now_s):
            return "too frequent"
        try:
            message = wire.KINDS[kind].model_validate_json(payload)
        except ValidationError:
            return "malformed"
        if label not in self._beds:
            if self._removed.get(label) == message.run and kind != "state":
                return ""
            if len(self._beds) >= MOST_BEDS and not self._make_room():
                self._crowded_s = now_s
                return "too many beds"
            bed = Bed(label, message.run, now_s)
            bed.acknowledged = retained and isinstance(message, wire.Status) and message.status == "left"
            self._beds = dict(sorted({**self._beds, label: bed}.items(), key=lambda pair: _in_order(pair[0])))
        return "" if self._beds[label].hear(message, now_s) else "stale"

    def _allows(self, topic: str, now_s: float) -> bool:
        left, since_s = self._allowances.get(topic, (BURST, now_s))
        left = min(BURST, left + (now_s - since_s) * MOST_PER_S)
        self._allowances[topic] = left - (left >= 1), now_s
        return left >= 1

    def _make_room(self) -> bool:
        if gone := next((label for label, bed in self._beds.items() if bed.acknowledged), None):
            self._remove(gone)
        return gone is not None

    def _remove(self, label: str) -> None:
        self._removed = dict([*self._removed.items(), (label, self._beds.pop(label).run)][-4 * MOST_BEDS :])
        for kind in wire.KINDS:
            self._allowances.pop(f"{wire.ROOT}/{label}/{kind}", None)


def _in_order(label: str) -> str:
    """Bed 2 comes before bed 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(32), label.lower())
