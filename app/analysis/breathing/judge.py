"""Gives each breath its kind and, if it is not a complete resting breath, the reasons in plain words."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean, median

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
LARGE_PEAK = 1.3

NOT_WHOLE = "Part of it was not recorded"
EXCLUDED = "Excluded in review"

_Fault = tuple[Kind, str]


@dataclass(frozen=True)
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
        self._trend: deque[Breath] = deque(maxlen=TREND_BREATHS)
        self._last_three: deque[Breath] = deque(maxlen=3)
        self._dissenters: deque[Breath] = deque(maxlen=NEW_TREND_RUN)
        self._inspiration_total_s = 0.0
        self._count = 0

    def judge(self, breath: Breath, *, excluded: bool = False) -> Verdict:
        if breath.noise:
            self._dissenters.clear()
            return Verdict(breath, "noise", ("A hump or noise, not a breath",))
        own = [*self._own(breath)]
        faults = [*self._gesture(breath), *own]
        if all(kind == "normal" for kind, _ in faults):
            against_trend = [*self._against_trend(breath)]
            if not faults and len(self._trend) == 1 and any(kind == "large" for kind, _ in against_trend):
                self._trend.clear()  # It began with a shallow breath, and this one is the better guide.
            else:
                faults += against_trend
        outside_limits = tuple(self._outside_limits(breath))
        faults += [("normal", reason) for reason in outside_limits]
        if excluded:
            faults.append(("normal", EXCLUDED))
        kind: Kind = next((kind for kind, _ in faults if kind != "normal"), "normal")
        forced = _ratio(breath, self._last_three, "force") > 1.5

        if not faults:
            self._trend.append(breath)
        if own or excluded or not faults:
            self._dissenters.clear()
        else:
            self._dissent(breath)
        if breath.whole and not excluded:
            self._last_three.append(breath)
            self._inspiration_total_s += breath.inspiratory_time_s
            self._count += 1
        return Verdict(breath, kind, tuple(reason for _, reason in faults), forced, outside_limits)

    @property
    def _settled(self) -> bool:
        return len(self._trend) >= SETTLED_BREATHS

    def _dissent(self, breath: Breath) -> None:
        self._dissenters.append(breath)
        needed = NEW_TREND_RUN if self._settled else SETTLED_BREATHS
        run = list(self._dissenters)[-needed:]
        if len(run) == needed and all(
            0.75 < _ratio(one, run, name) < 1.33 for one in run for name in ("peak", "expiratory_time_s")
        ):
            self._trend = deque(run, maxlen=TREND_BREATHS)
            self._dissenters.clear()

    def _gesture(self, breath: Breath) -> Iterator[_Fault]:
        """A cough, a sigh or a hold. These are judged against the last breaths, accepted or not."""
        recent = self._last_three
        if not recent:
            return
        usual = self._trend if self._settled else [*self._trend, *recent]
        if _ratio(breath, usual, "force") > COUGH_FORCE and _ratio(breath, usual, "expiratory_time_s") < 1:
            yield "cough", "A cough or sneeze: a sudden, short blast"
        elif self._is_sigh(breath):
            yield "sigh", "A sigh: a deep inspiration and a long expiration"
        elif (held_s := self._held_s(breath, usual)) > 0:
            yield "hold", f"A breath hold of about {held_s:.1f} s"

    def _is_sigh(self, breath: Breath) -> bool:
        recent = self._last_three
        inspiration_s = breath.inspiratory_time_s + 1e-6  # Times come in whole samples, so exact ties do occur.
        deep = breath.whole and (
            inspiration_s >= SIGH_OF_RECENT * fmean(one.inspiratory_time_s for one in recent)
            or inspiration_s >= SIGH_OF_LONG_RUN * self._inspiration_total_s / self._count
        )
        # The first resting breath after a bout of panting is long beside the last three, but not beside the trend.
        long = all(
            _ratio(breath, others, "expiratory_time_s") >= LONG_EXPIRATION for others in (recent, self._trend) if others
        )
        return long and (deep or _ratio(breath, recent, "draw") >= SIGH_DRAW)

    def _held_s(self, breath: Breath, usual: Iterable[Breath]) -> float:
        """On a gas signal a hold cannot be told from the inspiration beside it, so the two are timed together."""

        def before_expiration_s(one: Breath) -> float:
            return one.inspiratory_time_s + one.inspiratory_pause_s + one.post_expiratory_time_s

        usual_s, own_s = median(map(before_expiration_s, usual)), before_expiration_s(breath)
        return own_s - usual_s if breath.whole and own_s > max(HOLD * usual_s, usual_s + HOLD_S) else 0.0

    def _own(self, breath: Breath) -> Iterator[_Fault]:
        """Faults that need no other breath to show them."""
        criteria = self._criteria
        lowest = breath.baseline or 0.0
        if lowest > criteria.baseline_share * breath.peak:
            yield (
                "stacked",
                f"Stacked: CO₂ did not return to baseline, but stayed at {lowest / breath.peak:.0%} of its peak",
            )
        rate = breath.rate_per_min
        if rate is None:
            yield "normal", NOT_WHOLE
        elif round(rate) > criteria.max_rate_per_min:
            yield "rapid", f"Too fast: {rate:.0f} a minute, and the limit is {criteria.max_rate_per_min:.0f}"
        elif round(rate) < criteria.min_rate_per_min:
            yield "normal", f"Too slow: {rate:.0f} a minute, and the least is {criteria.min_rate_per_min:.0f}"
        if breath.broken:
            yield "stacked", "The plateau is broken by a cleft or a step"

    def _against_trend(self, breath: Breath) -> Iterator[_Fault]:
        trend = self._trend
        peak, size, time = (_ratio(breath, trend, name) for name in ("peak", "size", "expiratory_time_s"))
        on_gas = breath.half_rise_s is not None
        # Until there is a trend, rejected breaths still show how high the gas can go.
        reached = _ratio(breath, trend or self._last_three, "peak")
        if on_gas and reached < self._criteria.peak_share:
            yield "partial", f"Partial: it reached {reached:.0%} of the recent peak"
        elif time < SMALL and (size >= SMALL or _ratio(breath, trend, "period_s") > 0.8):
            yield "short_expiration", f"Short expiration: {time:.0%} of the usual time"
        elif size < SMALL:
            yield "partial", f"Partial: {size:.0%} of the usual size"
        elif max(size, time) > LARGE or (on_gas and peak > LARGE_PEAK):
            yield "large", f"Large: {max(size, time, peak if on_gas else 0):.0%} of the usual breath"

    def _outside_limits(self, breath: Breath) -> Iterator[str]:
        for limit in self._criteria.limits:
            value = breath.quantity(limit.quantity)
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


def _ratio(breath: Breath, others: Iterable[Breath], name: str) -> float:
    """A quantity of a breath over its median in others; 1 where there is nothing to compare."""
    own = getattr(breath, name)
    if own is None:
        return 1.0
    known = [value for one in others if (value := getattr(one, name)) is not None]
    usual = median(known) if known else 0.0
    return float(own / usual) if usual > 0 else 1.0
