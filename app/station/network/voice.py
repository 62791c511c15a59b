"""From a station's reports to a bed's messages. It has no socket and no clock."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from functools import partial
from math import ceil, inf
from threading import Lock

import numpy as np

from ...analysis.alarms.rules import THRESHOLDS
from ...core.alarms import Alarm
from ...core.breath import BreathRow
from ...core.channels import ROLES, Block, Channel
from ...core.display import in_words
from ...storage.background import in_background
from ..messages import Connected, Finished, Report, Update
from . import wire
from .privacy import screened

STATE_EVERY_S, WAVES_EVERY_S = 0.5, 0.2
SOONEST_S = 0.1
"""Between two states, however fast the alarms change."""
HUNG_S = 1.0
"""A station that has not turned for so long is no longer spoken for, so that its silence is heard."""
STALLED_S = 2.0
KEPT_BLOCKS = 100
"""Of each channel, for a network that is not taking them. Older ones are dropped."""
BREATH_S = 20.0
_PLAIN = {one.rule.key for one in THRESHOLDS}
"""Alarms whose words are fixed."""


class Voice:
    """`hear` is for the station's thread, and only takes notes. The work is in `due`, for any one other thread."""

    def __init__(self, typed: Callable[[int], Sequence[str]] = lambda session_id: ()) -> None:
        """`typed` gives a session's free text. It may wait for a disk."""
        self._look_up, self._lock = typed, Lock()
        self._typed: Future[Sequence[str]] | None = None
        self._connected: Connected | None = None
        self._update: Update | None = None
        self._read = Update()
        """The last one that had readings."""
        self._row: BreathRow | None = None
        self._blocks: dict[str, deque[Block]] = {}
        self._testing, self._epoch = False, 0
        self._turned_s = self._updated_s = self._read_s = self._state_s = self._waves_s = -inf
        self._told: object = None

    def wants_readings(self, now_s: float) -> bool:
        return now_s - self._read_s >= WAVES_EVERY_S

    def hear(self, reports: Iterable[Report], now_s: float) -> None:
        """Call it on each turn of the station, with reports or without."""
        with self._lock:
            self._turned_s = now_s
            for report in reports:
                match report:
                    case Connected():
                        self._begin(report, now_s)
                    case Update():
                        self._note(report, now_s)
                    case Finished():
                        self._testing = False

    def due(self, run: str, now_s: float, *, last: bool = False) -> list[wire.Message]:
        """With `last`, all that is left is said at once."""
        with self._lock:
            if self._connected is None or (now_s - self._turned_s > HUNG_S and not last):
                return []
            connected, epoch, update, blocks = self._connected, self._epoch, self._update, {}
            if last or now_s - self._waves_s >= WAVES_EVERY_S:
                blocks, self._blocks, self._waves_s = self._blocks, {}, now_s
            news = update and ([(one.key, one.state) for one in update.alarms.alarms], update.prompts)
            state = None
            if last or now_s - self._state_s >= (STATE_EVERY_S if news == self._told else SOONEST_S):
                self._state_s, self._told = now_s, news
                state = self._state(connected, run, now_s)
        messages: list[wire.Message] = [state] if state else []
        roles = [role for role in ROLES if role in blocks and role in connected.rig.channels][: wire.MOST_CHANNELS]
        waves = (_wave(connected.rig.channels[role], blocks[role], wire.MOST_SAMPLES // len(roles)) for role in roles)
        if channels := tuple(filter(None, waves)):
            simulated = connected.rig.simulated
            messages.append(wire.Waves(v=1, run=run, epoch=epoch, simulated=simulated, channels=channels))
        return messages

    def _begin(self, report: Connected, now_s: float) -> None:
        self._connected, self._testing, self._epoch = report, report.session_id is not None, self._epoch + 1
        self._blocks, self._row, self._read, self._updated_s = {}, None, Update(), now_s
        # The alarms go on until the first update says how they stand. The words of the last test do not.
        self._update = Update(alarms=self._update.alarms, health=self._update.health) if self._update else None
        if report.session_id is not None:
            self._typed = in_background(partial(self._look_up, report.session_id))

    def _note(self, update: Update, now_s: float) -> None:
        self._update, self._updated_s = update, now_s
        if update.readings:
            self._read, self._read_s = update, now_s
        self._row = next((row for row in reversed(update.rows) if row.accepted), self._row)
        for block in update.blocks:
            self._blocks.setdefault(block.role, deque(maxlen=KEPT_BLOCKS)).append(block)

    def _phase(self, update: Update, now_s: float) -> wire.Phase:
        if update.ended:
            return "idle"
        if now_s - self._updated_s > STALLED_S:
            return "stalled"
        return "service" if update.alarms.suspended else "testing" if self._testing else "monitoring"

    def _state(self, connected: Connected, run: str, now_s: float) -> wire.State:
        update, lookup = self._update or Update(), self._typed
        phase = self._phase(update, now_s)
        known = lookup is None or (lookup.done() and lookup.exception() is None)
        say = partial(screened, typed=lookup.result() if lookup and known else (), health=update.health)
        going = phase not in ("idle", "stalled")
        readings = self._read.readings if going and update.linked and now_s - self._read_s <= STALLED_S else {}
        row = self._row if going and self._row and update.time_s - self._row.expiration_end_s <= BREATH_S else None
        measures = list(row.measures.items() if row else ())[: wire.MOST_NUMBERS]
        return wire.State(
            v=1,
            run=run,
            up_s=round(now_s, 3),
            phase=phase,
            simulated=connected.rig.simulated,
            replayed=connected.rig.duration_s is not None,
            test=connected.test[: wire.LONGEST_NAME] if connected.test and self._testing else None,
            time_s=round(update.time_s, 3),
            numbers={
                name: wire.Number(value=_value(one.value), unit=unit, reason=one.reason[: wire.LONGEST_TEXT])
                for name, one in readings.items()
                if (unit := wire.unit_of(name)) is not None
            },
            breath={name[: wire.LONGEST_NAME]: own for name, value in measures if (own := _value(value)) is not None},
            step=say(update.step.text) if update.step and going and known and self._testing else "",
            prompts=tuple(
                say(one.text, one.key) if known else "See the prompt at the bedside"
                for one in update.prompts[: wire.MOST_PROMPTS * going]
            ),
            alarms=_alarms(update.alarms.alarms, say if known else None),
            sound_paused=update.alarms.pause_left_s > 0,
            hears_breaths=update.alarms.hears_breaths,
        )


def _alarms(alarms: Sequence[Alarm], say: Callable[[str, str], str] | None) -> tuple[wire.WireAlarm, ...]:
    made = []
    for one in alarms[: wire.MOST_ALARMS]:
        kind, colon, _ = one.key.partition(":")  # After the colon stands a name from the rig file.
        key = f"{kind}:{'+'.join(one.numbers)}" if colon else kind
        text = one.text if kind in _PLAIN else say(one.text, one.key) if say else in_words(kind)
        fields = {"key": key[: wire.LONGEST_NAME], "text": text[: wire.LONGEST_TEXT], "priority": one.priority.word}
        figures = {"value": _value(one.value), "limit": _value(one.limit), "unit": one.unit, "numbers": one.numbers}
        made.append(wire.WireAlarm.model_validate({**fields, **figures, "state": one.state}))
    return tuple(made)


def _value(value: float | None) -> float | None:
    return float(f"{value:.5g}") if value is not None and abs(value) < wire.LARGEST_VALUE else None


def _wave(channel: Channel, blocks: Sequence[Block], most: int) -> wire.Wave | None:
    """The newest samples. Of a channel that is too fast, every second or third and so on."""
    step = ceil(channel.rate_hz / wire.FASTEST_HZ)
    values = np.concatenate([block.values for block in blocks])[-most * step :]
    first = blocks[-1].first + len(blocks[-1].values) - len(values)
    if not len(values := values[-first % step :: step]):
        return None
    return wire.Wave(
        role=channel.role,
        unit=ROLES[channel.role].unit,
        rate_hz=channel.rate_hz / step,
        start_s=channel.start_s,
        first=ceil(first / step),
        values=[_value(value) for value in values.tolist()],
    )
