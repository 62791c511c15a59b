"""From accepted loops and trials to the values of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import hypot, sqrt
from statistics import fmean, stdev

from ..intervals import Z_95, margin
from ..sizes import odd_frc
from . import tolerances as off
from .linked import linked_volumes
from .loops import Loop
from .occlusion import TOLERABLE, accepted_volumes
from .physics import airway_resistance, slope_of_angle, spread, volume_by_resistor_l
from .settings import RESISTOR_TANGENT, TANGENT, BodyBoxSettings
from .survey import Survey

FEWEST_LOOPS = 3
BY_TANGENT = "tangent"
BY_OCCLUSION, BY_RESISTOR = "occlusion", "added resistance"
FORMS = {
    "effective": "sraw_effective_cmh2o_s",
    "total": "sraw_total_cmh2o_s",
    "half-litre": "sraw_half_litre_cmh2o_s",
    "inspiratory": "sraw_inspiratory_cmh2o_s",
    "expiratory": "sraw_expiratory_cmh2o_s",
}


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float = 0.0
    """Its standard error, from the scatter of `count` repeats. A single reading has none."""
    count: int = 1
    bias: float = 0.0
    """The standard deviation of what all the repeats have in common."""

    @classmethod
    def of(cls, repeats: Sequence[float]) -> "Estimate":
        count = len(repeats)
        return cls(fmean(repeats), stdev(repeats) / sqrt(count) if count > 1 else 0.0, count)

    def interval(self) -> tuple[float, float]:
        half = hypot(margin(self.error, self.count - 1), Z_95 * self.bias)
        return max(0.0, self.value - half), self.value + half


@dataclass
class Readings:
    estimates: dict[str, Estimate] = field(default_factory=dict)
    frc_method: str | None = None
    sraw_form: str | None = None

    @property
    def values(self) -> dict[str, float]:
        return {name: one.value for name, one in self.estimates.items()}

    def add(self, values: dict[str, float]) -> None:
        self.estimates |= {name: Estimate(value) for name, value in values.items()}


def read(found: Survey, settings: BodyBoxSettings) -> Readings:
    readings = Readings()
    if not found.needs_leak:
        _add_sraw(readings, found, settings)
    _add_frc(readings, found, settings)
    _add_raw(readings, found, settings)
    frc_l = readings.values.get("frc_l")
    readings.add(linked_volumes(found.manoeuvres, frc_l, from_ic=settings.linked_volumes == "from-ic"))
    if frc_l and settings.dilution_frc_l:
        readings.add({"trapped_gas_l": frc_l - settings.dilution_frc_l})
    if frc_l and settings.before_frc_l:
        readings.add({"frc_change_l": frc_l - settings.before_frc_l})
    if (sraw := readings.values.get("sraw_cmh2o_s")) and settings.before_sraw_cmh2o_s:
        readings.add({"sraw_change_percent": 100 * (sraw / settings.before_sraw_cmh2o_s - 1)})
    return readings


def _in_form(found: Survey, loops: Sequence[Loop], form: str) -> Estimate | None:
    """A form that most breaths cannot give would be the mean of the odd ones."""
    repeats = [found.sraw(one.slopes[form]) for one in loops if one.slopes and form in one.slopes]
    if len(repeats) < max(FEWEST_LOOPS, len(loops) / 2):
        return None
    mean = Estimate.of(repeats)
    return replace(mean, bias=hypot(mean.value * hypot(off.BOX, off.FLOW), off.tilt_cmh2o_s(found)))


def _by_tangent(found: Survey, name: str, settings: BodyBoxSettings) -> Estimate | None:
    if name not in found.angles_deg:
        return None
    slope = slope_of_angle(found.angles_deg[name], settings.plot_scale_ml_per_l_s, found.cabinet.free)
    return Estimate(found.sraw(slope))


def _reported(found: Survey, settings: BodyBoxSettings, *, loaded: bool) -> tuple[Estimate | None, str]:
    drawn = any(one.slopes and bool(one.added_cmh2o_s_l) == loaded for one in found.loops)
    by_hand = _by_tangent(found, RESISTOR_TANGENT if loaded else TANGENT, settings) if drawn else None
    if by_hand and settings.sraw_form == "auto":
        return by_hand, BY_TANGENT
    form = "effective" if settings.sraw_form == "auto" else settings.sraw_form
    return _in_form(found, found.loaded if loaded else found.plain, form), form


def _add_sraw(readings: Readings, found: Survey, settings: BodyBoxSettings) -> None:
    sraw, form = _reported(found, settings, loaded=False)
    estimates = {name: _in_form(found, found.plain, one) for one, name in FORMS.items()}
    estimates |= {"sraw_cmh2o_s": sraw, "sraw_resistor_cmh2o_s": _reported(found, settings, loaded=True)[0]}
    readings.estimates |= {name: one for name, one in estimates.items() if one}
    if sraw:
        readings.sraw_form = form
        square = sraw.value**2
        sgaw = Estimate(1 / sraw.value, sraw.error / square, sraw.count, sraw.bias / square)
        readings.estimates["sgaw_per_cmh2o_s"] = sgaw
    if plain := found.plain:
        minutes = sum(one.cycle.stop - one.cycle.start for one in plain) / found.traces.rate_hz / 60
        readings.add(
            {
                "tidal_volume_l": fmean(one.cycle.tidal_l for one in plain),
                "rate_per_min": len(plain) / minutes,
                "swelling_percent": fmean(one.swelling_ml_l for one in plain) / 10,
            }
        )
    readings.add({"accepted_loops": len(plain) + len(found.loaded)})


def _add_frc(readings: Readings, found: Survey, settings: BodyBoxSettings) -> None:
    volumes_l = accepted_volumes(found.trials)
    by_resistor = _frc_by_resistor(readings, found, settings)
    if found.trials:
        readings.add({"accepted_occlusions": len(volumes_l)})
    if len(volumes_l) > 1:
        readings.add({"frc_spread_percent": 100 * spread(volumes_l)})
    vouched = any(one.restored for one in found.trials)
    # One trial that disagrees with the only other cannot be told from it.
    if volumes_l and (len(volumes_l) != 2 or spread(volumes_l) <= TOLERABLE or vouched):
        mean, dead_l = Estimate.of(volumes_l), found.cabinet.dead_space_l
        bias = hypot((mean.value + dead_l) * hypot(off.BOX, off.MASK), off.APPARATUS * dead_l)
        readings.estimates["frc_l"], readings.frc_method = replace(mean, bias=bias), BY_OCCLUSION
        if by_resistor:
            readings.estimates["frc_resistor_l"] = by_resistor
    elif by_resistor:
        readings.estimates["frc_l"], readings.frc_method = by_resistor, BY_RESISTOR
    if readings.frc_method and settings.weight_kg:
        readings.add({"frc_ml_kg": 1000 * readings.values["frc_l"] / settings.weight_kg})


def _frc_by_resistor(readings: Readings, found: Survey, settings: BodyBoxSettings) -> Estimate | None:
    without, loaded = (readings.estimates.get(name) for name in ("sraw_cmh2o_s", "sraw_resistor_cmh2o_s"))
    if not (without and loaded and found.plain and found.loaded):
        return None
    added = fmean(one.added_cmh2o_s_l for one in found.loaded)
    tidal_l = fmean(one.cycle.tidal_l for one in (*found.plain, *found.loaded))
    gas_l, dead_l = volume_by_resistor_l(without.value, loaded.value, added), found.cabinet.dead_space_l
    if odd_frc(frc_l := gas_l - tidal_l / 2 - dead_l, settings):
        return None
    bias = hypot(gas_l * hypot(off.BOX, off.FLOW, off.RESISTOR), off.APPARATUS * dead_l)
    return Estimate(frc_l, hypot(without.error, loaded.error) / added, min(without.count, loaded.count), bias)


def _add_raw(readings: Readings, found: Survey, settings: BodyBoxSettings) -> None:
    sraw = readings.estimates.get("sraw_cmh2o_s")
    frc = readings.estimates.get("frc_l") or (Estimate(settings.dilution_frc_l) if settings.dilution_frc_l else None)
    if not (sraw and frc and found.plain):
        return
    lung_l, dead_l = frc.value + readings.values["tidal_volume_l"] / 2, found.cabinet.dead_space_l
    apparatus, whole = found.cabinet.resistance_cmh2o_s_l or 0.0, sraw.value / lung_l
    raw = airway_resistance(sraw.value, lung_l, apparatus, dead_l)
    error = whole * hypot(sraw.error / sraw.value, frc.error / lung_l)
    # The box's factor cancels wherever the box gave the volume too.
    shares = {BY_OCCLUSION: (off.FLOW, off.MASK), BY_RESISTOR: (off.RESISTOR,), None: (off.BOX, off.FLOW, off.DILUTION)}
    share = hypot(*shares[readings.frc_method], off.APPARATUS * dead_l / lung_l)
    bias = hypot(whole * share, off.tilt_cmh2o_s(found) / lung_l, off.APPARATUS * apparatus)
    if raw > 0:
        count = min(sraw.count, frc.count) if readings.frc_method else sraw.count
        readings.estimates["raw_cmh2o_s_l"] = Estimate(raw, error, count, bias)
