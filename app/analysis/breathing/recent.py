"""The last few breaths, for the numbers on the screen and for the alarms.

On a sequential rebreathing circuit one breath can give two rises of CO2: the gas breathed back at the end of
inspiration, and, after a dip for the dead space, the expiration. There the two are counted as one. Quick breaths
that are alike are not joined, so a rate that really doubles is followed.
"""

from collections import deque
from collections.abc import Collection
from dataclasses import replace
from statistics import fmean, median

from ...core.breath import Breath

RATE_BREATHS = 6
CIRCUIT_ROLE = "fresh_gas_flow"
PART, PAIR = 0.75, 1.42
"""Of the usual period: the most that rebreathed gas takes with the fresh gas before it, and with its expiration."""
SHORT_DIP = 0.9
"""The dip after rebreathed gas is shorter than the fresh gas before it, by this much at least."""


class RecentBreaths:
    def __init__(self, role: str, roles: Collection[str]) -> None:
        """`role` is the signal in which the breaths are found, and `roles` are all of the rig's."""
        self._on_circuit = role == "co2" and CIRCUIT_ROLE in roles
        self._breaths: deque[Breath] = deque(maxlen=RATE_BREATHS)
        self._untimed: Breath | None = None
        self._unsure: Breath | None = None
        """A short rise, until the next shows what it was."""

    @property
    def last(self) -> Breath | None:
        return self._breaths[-1] if self._breaths else None

    @property
    def newest(self) -> Breath | None:
        """The last sign of breathing, which may yet prove to be part of a breath."""
        return self._unsure or self.last

    def rate_per_min(self, fewest: int = 1) -> float | None:
        periods = self._periods()
        return 60 / fmean(periods) if len(periods) >= fewest else None

    def add(self, breath: Breath, *, timed: bool = True) -> None:
        """One that is not `timed` comes after a silence, which is no part of any rate."""
        if not timed:
            self.clear()
            self._untimed = breath
        before, self._unsure = self._unsure, None
        usual_s = median(self._periods() or [0.0]) if self._on_circuit else 0.0
        if before and _is_rebreathed(before, breath, usual_s):
            self._breaths.append(_joined(before, breath))
            return
        if before:
            self._breaths.append(before)
        if breath.whole and breath.expiration_end_s - breath.inspiration_start_s < PART * usual_s:
            self._unsure = breath
        else:
            self._breaths.append(breath)

    def clear(self) -> None:
        self._breaths.clear()
        self._unsure = None

    def _periods(self) -> list[float]:
        return [period for breath in self._breaths if breath is not self._untimed and (period := breath.period_s)]


def _is_rebreathed(rise: Breath, after: Breath, usual_s: float) -> bool:
    both_s = after.expiration_end_s - rise.inspiration_start_s
    return after.whole and both_s < PAIR * usual_s and _low_s(after) < SHORT_DIP * _low_s(rise)


def _joined(rebreathed: Breath, expired: Breath) -> Breath:
    return replace(
        expired,
        inspiration_start_s=rebreathed.inspiration_start_s,
        humps_before_s=rebreathed.humps_before_s,
        baseline=rebreathed.baseline,
        whole=rebreathed.whole,
    )


def _low_s(breath: Breath) -> float:
    return (breath.half_rise_s or breath.expiration_start_s) - breath.inspiration_start_s
