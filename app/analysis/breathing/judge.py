"""Gives each breath its kind and, if it is not a complete resting breath, the reasons in plain words."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import fsum

from ...core.breath import Breath, BreathRow, Kind
from .criteria import Criteria

TREND_BREATHS = 8
SETTLED_BREATHS = 3
"""A trend of fewer breaths gives way more easily."""
NEW_TREND_RUN = 5
"""So many alike in a row, each at odds only with the trend, become the trend."""

SIGH_OF_RECENT = 1.5
SIGH_OF_LONG_RUN = 2.5
SIGH_DRAW = 1.6
"""In flow: a pressure dip of two and a half times the usual."""
LONG_EXPIRATION = 1.4
HOLD = 2.0
HOLD_S = 1.0
LARGE = 1.6
SMALL = 0.6
COUGH_FORCE = 2.5
FORCED = 1.5
LARGE_PEAK = 1.3

NOT_WHOLE = "Part of it was not recorded"
EXCLUDED = "Excluded in review"

_Fault = tuple[Kind, str]
_Measures = dict[str, float]
"""A breath's own, with its size, force and draw where they are known."""


@dataclass(frozen=True, slots=True)
class Verdict:
    breath: Breath
    kind: Kind
    reasons: tuple[str, ...]
    forced: bool = False
    """Blown out much harder than the breaths before it."""
    outside_limits: tuple[str, ...] = ()
    """Those of its reasons that come from the user's own limits, which hold for any type of breath."""

    @property
    def row(self) -> BreathRow:
        return BreathRow.of(self.breath, self.kind, self.reasons)


class Judge:
    """Holds the trend, which is the median of the last accepted breaths."""

    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._trend: deque[_Measures] = deque(maxlen=TREND_BREATHS)
        self._last_three: deque[_Measures] = deque(maxlen=3)
        self._dissenters: deque[_Measures] = deque(maxlen=NEW_TREND_RUN)
        self._inspiration_total_s = 0.0
        self._count = 0

    def judge(self, breath: Breath, *, excluded: bool = False) -> Verdict:
        if breath.noise:
            self._dissenters.clear()
            return Verdict(breath, "noise", ("A hump or noise, not a breath",))
        measures = _measures(breath, every=bool(self._criteria.limits))
        own, gesture = self._own(breath, measures.get("period_s")), self._gesture(measures, whole=breath.whole)
        faults = [gesture, *own] if gesture else own[:]
        if not faults or _kind(faults) == "normal":
            odd = self._against_trend(measures, on_gas=breath.half_rise_s is not None)
            if odd and odd[0] == "large" and not faults and len(self._trend) == 1:
                self._trend.clear()  # It began with a shallow breath, and this one is the better guide.
            elif odd:
                faults.append(odd)
        outside_limits = tuple(self._outside_limits(measures)) if self._criteria.limits else ()
        for reason in (*outside_limits, EXCLUDED) if excluded else outside_limits:
            faults.append(("normal", reason))
        forced = _ratio(measures, self._last_three, "force") > FORCED

        if not faults:
            self._trend.append(measures)
        if own or excluded or not faults:
            self._dissenters.clear()
        else:
            self._dissent(measures)
        if breath.whole and not excluded:
            self._last_three.append(measures)
            self._inspiration_total_s += measures["inspiratory_time_s"]
            self._count += 1
        if not faults:
            return Verdict(breath, "normal", (), forced)
        return Verdict(breath, _kind(faults), tuple(reason for _, reason in faults), forced, outside_limits)

    def _dissent(self, breath: _Measures) -> None:
        self._dissenters.append(breath)
        needed = NEW_TREND_RUN if len(self._trend) >= SETTLED_BREATHS else SETTLED_BREATHS
        run = list(self._dissenters)[-needed:]
        if len(run) == needed and all(
            0.75 < _ratio(one, run, name) < 1.33 for one in run for name in ("peak", "expiratory_time_s")
        ):
            self._trend = deque(run, maxlen=TREND_BREATHS)
            self._dissenters.clear()

    def _gesture(self, breath: _Measures, *, whole: bool) -> _Fault | None:
        """A cough, a sigh or a hold. These are judged against the last breaths, accepted or not."""
        if not self._last_three:
            return None
        usual = self._trend if len(self._trend) >= SETTLED_BREATHS else [*self._trend, *self._last_three]
        if _ratio(breath, usual, "force") > COUGH_FORCE and _ratio(breath, usual, "expiratory_time_s") < 1:
            return "cough", "A cough or sneeze: a sudden, short blast"
        if self._is_sigh(breath, whole=whole):
            return "sigh", "A sigh: a deep inspiration and a long expiration"
        usual_s, own_s = _median(usual, "before_expiration_s"), breath["before_expiration_s"]
        if whole and own_s > HOLD * usual_s and own_s > usual_s + HOLD_S:
            return "hold", f"A breath hold of about {own_s - usual_s:.1f} s"
        return None

    def _is_sigh(self, breath: _Measures, *, whole: bool) -> bool:
        recent = self._last_three
        # The first resting breath after a bout of panting is long beside the last three, but not beside the trend.
        for others in (recent, self._trend):
            if others and _ratio(breath, others, "expiratory_time_s") < LONG_EXPIRATION:
                return False
        inspiration_s = breath["inspiratory_time_s"] + 1e-6  # Times come in whole samples, so exact ties do occur.
        deep = whole and (
            inspiration_s >= SIGH_OF_RECENT * (fsum(one["inspiratory_time_s"] for one in recent) / len(recent))
            or inspiration_s >= SIGH_OF_LONG_RUN * self._inspiration_total_s / self._count
        )
        return deep or _ratio(breath, recent, "draw") >= SIGH_DRAW

    def _own(self, breath: Breath, period_s: float | None) -> list[_Fault]:
        """Faults that need no other breath to show them."""
        criteria, lowest = self._criteria, breath.baseline or 0.0
        rate = 60 / period_s if period_s else None
        faults: list[_Fault] = []
        if lowest > criteria.baseline_share * breath.peak:
            share = lowest / breath.peak
            faults.append(
                ("stacked", f"Stacked: CO₂ did not return to baseline, but stayed at {share:.0%} of its peak")
            )
        if rate is None:
            faults.append(("normal", NOT_WHOLE))
        elif round(rate) > criteria.max_rate_per_min:
            faults.append(("rapid", f"Too fast: {rate:.0f} a minute, and the limit is {criteria.max_rate_per_min:.0f}"))
        elif round(rate) < criteria.min_rate_per_min:
            faults.append(
                ("normal", f"Too slow: {rate:.0f} a minute, and the least is {criteria.min_rate_per_min:.0f}")
            )
        if breath.broken:
            faults.append(("stacked", "The plateau is broken by a cleft or a step"))
        return faults

    def _against_trend(self, breath: _Measures, *, on_gas: bool) -> _Fault | None:
        trend = self._trend
        peak, size = _ratio(breath, trend, "peak"), _ratio(breath, trend, "size")
        time = _ratio(breath, trend, "expiratory_time_s")
        # Until there is a trend, rejected breaths still show how high the gas can go.
        reached = peak if trend else _ratio(breath, self._last_three, "peak")
        if on_gas and reached < self._criteria.peak_share:
            return "partial", f"Partial: it reached {reached:.0%} of the recent peak"
        if time < SMALL and (size >= SMALL or _ratio(breath, trend, "period_s") > 0.8):
            return "short_expiration", f"Short expiration: {time:.0%} of the usual time"
        if size < SMALL:
            return "partial", f"Partial: {size:.0%} of the usual size"
        if size > LARGE or time > LARGE or (on_gas and peak > LARGE_PEAK):
            return "large", f"Large: {max(size, time, peak if on_gas else 0):.0%} of the usual breath"
        return None

    def _outside_limits(self, breath: _Measures) -> Iterator[str]:
        for limit in self._criteria.limits:
            value = breath.get(limit.quantity)
            if value is None:
                yield f"Its {limit.quantity} is not known, and a limit needs it"
                continue
            if limit.of_trend:
                if not self._trend:
                    continue
                value = 100 * _ratio(breath, self._trend, limit.quantity)
            if value < limit.value if limit.at_least else value > limit.value:
                unit, side = "% of the trend" * limit.of_trend, "under" if limit.at_least else "over"
                yield f"Its {limit.quantity} is {value:.3g}{unit}, {side} the limit of {limit.value:g}"


def _measures(breath: Breath, *, every: bool) -> _Measures:
    """Those that the judge goes by, and with `every` all that a limit may name."""
    inspiration_s = breath.inspiratory_time_s
    found = {
        "peak": breath.peak,
        "inspiratory_time_s": inspiration_s,
        "expiratory_time_s": breath.expiratory_time_s,
        # On a gas signal a hold cannot be told from the inspiration beside it, so the two are timed together.
        "before_expiration_s": inspiration_s + breath.inspiratory_pause_s + breath.post_expiratory_time_s,
    }
    if (period_s := breath.period_s) is not None:
        found["period_s"] = period_s
    if breath.size is not None:
        found["size"] = breath.size
    if breath.force is not None:
        found["force"] = breath.force
    if breath.draw is not None:
        found["draw"] = breath.draw
    return found | breath.measures() if every else found


def _kind(faults: list[_Fault]) -> Kind:
    return next((kind for kind, _ in faults if kind != "normal"), "normal")


def _ratio(breath: _Measures, others: Iterable[_Measures], name: str) -> float:
    """A quantity of a breath over its median in others; 1 where there is nothing to compare."""
    usual = _median(others, name) if name in breath else 0.0
    return breath[name] / usual if usual > 0 else 1.0


def _median(breaths: Iterable[_Measures], name: str) -> float:
    """Of those in which it is known; 0 if there are none."""
    known = []
    for one in breaths:  # A comprehension costs a call, and this is done six times a breath.
        if name in one:
            known.append(one[name])
    known.sort()
    middle = len(known) // 2
    return (known[middle] + known[~middle]) / 2 if known else 0.0
