"""One measurement's breaths as columns: all that the methods know of the recording. Times are on the clock of CO2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.breath import Breath, BreathRow, Span
from ...core.channels import Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.units import WATER_VAPOUR_MMHG
from ..breathing.judge import EXCLUDED, NOT_WHOLE
from ..masks import Mask as Mask
from . import cycles as find
from .cycles import Cycle
from .fresh_gas import FreshGas, Round
from .levels import levels, o2_lag_s
from .listening import Listening
from .reservoir import collapses, with_the_limb
from .settings import CardiacSettings
from .shape import usual_shape
from .tidal import Tides, tides

FEWEST_BREATHS = 6
REST_S = 60.0
SHORT_LOW = 0.72
"""Fresh gas that lasts less than this share of its usual time has run out."""
ENOUGH_LOW = 0.42
SHALLOW = 0.55
"""Of the usual breath. The end of a smaller one is not alveolar gas."""
DIPPED = 0.88
"""Nor is an end-tidal level under this share of both its neighbours."""
DEAD_L_KG = 0.002
TOO_SHALLOW = "Too shallow to reach alveolar gas"


@dataclass(frozen=True, eq=False)
class Table:
    cycles: tuple[Cycle, ...]
    reasons: tuple[tuple[str, ...], ...]
    start_s: Samples
    rise_s: Samples
    end_s: Samples
    etco2: Samples
    """NaN where the breath has a reason against it."""
    fresh_co2: Samples
    """The lowest level while fresh gas was drawn."""
    rebreathed_co2: Samples
    """The level soon after CO2 first came."""
    late_co2: Samples
    """The level near the end of inspiration, whether or not any came back."""
    eto2: Samples
    fresh_o2: Samples
    late_o2: Samples
    returned: Mask
    """CO2 came back before the inspiration ended."""
    collapsed: Mask
    """The reservoir ran out. With no pressure channel, this is `returned`."""
    at_rest: Mask
    """The last minute before the flow was first lowered."""
    tides: Tides | None
    gas: FreshGas
    span: Round
    delay_s: float
    delay_known: bool
    felt_collapses: bool
    dry_mmhg: float
    """Barometric pressure, less water vapour."""
    shape: Samples
    """Of a usual breath, where there are no `tides`."""
    usual_dead_l: float | None
    """From a person's weight."""

    @property
    def period_s(self) -> Samples:
        return self.end_s - self.start_s

    @property
    def whole(self) -> Mask:
        return np.array([one.whole for one in self.cycles])

    @property
    def humped(self) -> Mask:
        """Fresh gas lasted long enough to fill the alveoli, and some was left for the dead space."""
        low_s = self.rise_s - self.start_s
        lasted = low_s > ENOUGH_LOW * np.median(low_s[self.at_rest])
        return np.array([one.humped and own for one, own in zip(self.cycles, lasted.tolist(), strict=True)], bool)

    @property
    def rate_per_min(self) -> float:
        return 60 / float(self.period_s[self.at_rest & self.whole].mean())

    @property
    def fresh_l_min(self) -> Samples:
        """The flow that filled the reservoir for each breath."""
        until_s = self.rise_s - self.delay_s
        return 60 * (self.gas.delivered_l(until_s) - self.gas.delivered_l(until_s - self.period_s)) / self.period_s

    @property
    def before(self) -> Mask:
        """Every breath before the flow was first lowered. The record's first may be cut short."""
        return (self.end_s <= self.span.lowered_s) & self.whole

    def rows(self) -> tuple[BreathRow, ...]:
        columns = {
            "etco2_mmhg": self.etco2,
            "eto2_percent": self.eto2,
            "fresh_gas_btps_l_min": self.fresh_l_min,
            "rebreathed": self.returned.astype(float),
            **({"tidal_volume_l": self.tides.inspired_l} if self.tides else {}),
        }
        return tuple(
            BreathRow(
                one.start_s,
                one.last.expiration_start_s,
                one.end_s,
                "partial" if TOO_SHALLOW in reasons else "normal",
                reasons,
                {name: float(column[row]) for name, column in columns.items() if np.isfinite(column[row])},
            )
            for row, (one, reasons) in enumerate(zip(self.cycles, self.reasons, strict=True))
        )

    def resting(self, column: Samples) -> float:
        own = column[self.at_rest & np.isfinite(column)]
        return float(own.mean()) if len(own) else float("nan")


def tabulate(recording: Recording, heard: Listening, gas: FreshGas, span: Round, settings: CardiacSettings) -> Table:
    rises = [
        one for one in heard.rises if span.start_s <= one.inspiration_start_s and one.expiration_end_s <= span.end_s
    ]
    resting = [one for one in rises if one.whole and span.lowered_s - REST_S < one.expiration_end_s <= span.lowered_s]
    if len(resting) < FEWEST_BREATHS:
        raise Refusal(
            f"Too few breaths: {len(resting)} in the minute before fresh gas was first lowered, and {FEWEST_BREATHS} "
            "are needed. Check the mask and the CO₂ sensor, and record a minute of rest first."
        )
    usual_s = float(np.median([one.expiration_end_s - one.inspiration_start_s for one in resting]))
    pressure = recording.signals.get("reservoir_pressure")
    empty = with_the_limb(collapses(pressure, (span.start_s, span.end_s)), recording.actuations) if pressure else []
    airflows = [one for one in heard.airflows if span.start_s - 10 <= one.inspiration_start_s <= span.end_s + 10]
    given_s = settings.known_delay_s(recording.calibration)
    cycles, flow_lag_s, empty_lag_s = _cycles(rises, usual_s, empty, airflows, given_s or 0.0)
    delay_s = next((one for one in (empty_lag_s, flow_lag_s, given_s) if one is not None), None)

    start_s, rise_s, end_s = (
        np.array([getattr(one, name) for one in cycles]) for name in ("start_s", "rise_s", "end_s")
    )
    at_rest = (end_s > span.lowered_s - REST_S) & (end_s <= span.lowered_s)
    moved = (
        None if flow_lag_s is None else tides(recording.signals["flow"], heard.flow_sign, airflows, cycles, flow_lag_s)
    )
    low_s, period_s = rise_s - start_s, end_s - start_s
    usual_low_s = float(np.median(low_s[at_rest])) * np.minimum(1, period_s / usual_s) ** 0.5
    returned = np.array([one.humped for one in cycles]) | ((low_s < SHORT_LOW * usual_low_s) & (end_s > span.lowered_s))
    collapsed = returned
    if empty:
        begun_s = np.array([one[0] for one in empty]) + (delay_s or 0.0)
        collapsed = np.searchsorted(begun_s, end_s) > np.searchsorted(begun_s, start_s)

    co2, o2 = recording.signals["co2"], recording.signals.get("o2")
    etco2, fresh_co2, rebreathed_co2, late_co2 = levels(co2, cycles, usual_s, usual_low_s)
    reasons = _reasons(cycles, etco2, moved, settings.exclude_s)
    good = np.array([not own for own in reasons])
    eto2, fresh_o2, _, late_o2 = np.full((4, len(cycles)), np.nan)
    if o2 is not None and (lag_s := o2_lag_s(co2, o2, (span.lowered_s - REST_S, span.lowered_s))) is not None:
        eto2, fresh_o2, _, late_o2 = levels(o2, cycles, usual_s, usual_low_s, lag_s)
    return Table(
        tuple(cycles), reasons, start_s, rise_s, end_s,
        np.where(good, etco2, np.nan), fresh_co2, rebreathed_co2, late_co2,
        np.where(good, eto2, np.nan), fresh_o2, late_o2,
        returned, collapsed, at_rest, moved, gas, span, delay_s or 0.0, delay_s is not None, bool(empty),
        settings.barometric_mmhg - WATER_VAPOUR_MMHG,
        usual_shape(recording, (span.lowered_s - REST_S, span.lowered_s), usual_s, settings.ventilated),
        DEAD_L_KG * settings.weight_kg if settings.weight_kg and settings.species == "human" else None,
    )  # fmt: skip


def _cycles(
    rises: Sequence[Breath], usual_s: float, empty: Sequence[Span], airflows: Sequence[Breath], hint_s: float
) -> tuple[list[Cycle], float | None, float | None]:
    """And how far CO2 trails flow, and the reservoir's pressure, where that can be told."""
    humps = find.by_rhythm(rises, usual_s)
    cycles = find.join(rises, humps)
    onsets_s = np.array([one.inspiration_start_s for one in airflows if one.whole])
    flow_lag_s = find.lag_s(onsets_s, np.array([one.end_s for one in cycles]), hint_s)
    empty_lag_s = find.lag_s(np.array([one[0] for one in empty]), np.array([find.rise_s(one) for one in rises]), hint_s)
    if empty_lag_s is not None:
        humps = find.by_reservoir(rises, [(a + empty_lag_s, b + empty_lag_s) for a, b in empty], usual_s)
    if flow_lag_s is not None:
        humps = find.by_flow(rises, airflows, flow_lag_s, humps)
    return find.join(rises, humps), flow_lag_s, empty_lag_s


def _reasons(
    cycles: Sequence[Cycle], etco2: Samples, moved: Tides | None, excluded_s: Sequence[float]
) -> tuple[tuple[str, ...], ...]:
    beside = np.fmin(np.append(etco2[1:], etco2[-1]), np.append(etco2[0], etco2[:-1]))
    shallow = etco2 < DIPPED * beside
    if moved is not None:
        shallow |= moved.expired_l < SHALLOW * np.nanmedian(moved.expired_l)
    return tuple(
        (
            *[NOT_WHOLE] * (not np.isfinite(level)),
            *[TOO_SHALLOW] * bool(small),
            *[EXCLUDED] * any(one.start_s <= time_s < one.end_s for time_s in excluded_s),
        )
        for one, level, small in zip(cycles, etco2, shallow, strict=True)
    )
