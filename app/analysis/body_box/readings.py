"""From accepted loops and trials to the values of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot, sqrt
from statistics import fmean, stdev

from .fitting import margin
from .linked import linked_volumes
from .loops import Loop
from .occlusion import LEAST_ML_KG, MOST_ML_KG, TOLERABLE, accepted_volumes
from .physics import airway_resistance, slope_of_angle, spread, volume_by_resistor_l
from .settings import RESISTOR_TANGENT, TANGENT, BodyBoxSettings
from .survey import Survey

FEWEST_LOOPS = 3
BY_TANGENT = "tangent"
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

    @classmethod
    def of(cls, repeats: Sequence[float]) -> "Estimate":
        count = len(repeats)
        return cls(fmean(repeats), stdev(repeats) / sqrt(count) if count > 1 else 0.0, count)

    def interval(self) -> tuple[float, float]:
        half = margin(self.error, self.count - 1)
        return self.value - half, self.value + half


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
    return Estimate.of(repeats) if len(repeats) >= max(FEWEST_LOOPS, len(loops) / 2) else None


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
        readings.estimates["sgaw_per_cmh2o_s"] = Estimate(1 / sraw.value, sraw.error / sraw.value**2, sraw.count)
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
        readings.estimates["frc_l"], readings.frc_method = Estimate.of(volumes_l), "occlusion"
        if by_resistor:
            readings.estimates["frc_resistor_l"] = by_resistor
    elif by_resistor:
        readings.estimates["frc_l"], readings.frc_method = by_resistor, "added resistance"
    if readings.frc_method and settings.weight_kg:
        readings.add({"frc_ml_kg": 1000 * readings.values["frc_l"] / settings.weight_kg})


def _frc_by_resistor(readings: Readings, found: Survey, settings: BodyBoxSettings) -> Estimate | None:
    without, loaded = (readings.estimates.get(name) for name in ("sraw_cmh2o_s", "sraw_resistor_cmh2o_s"))
    if not (without and loaded and found.plain and found.loaded):
        return None
    added = fmean(one.added_cmh2o_s_l for one in found.loaded)
    tidal_l = fmean(one.cycle.tidal_l for one in (*found.plain, *found.loaded))
    frc_l = volume_by_resistor_l(without.value, loaded.value, added) - tidal_l / 2 - found.cabinet.dead_space_l
    if not LEAST_ML_KG <= 1000 * frc_l / (settings.weight_kg or 1.0) <= MOST_ML_KG:
        return None
    return Estimate(frc_l, hypot(without.error, loaded.error) / added, min(without.count, loaded.count))


def _add_raw(readings: Readings, found: Survey, settings: BodyBoxSettings) -> None:
    sraw = readings.estimates.get("sraw_cmh2o_s")
    frc = readings.estimates.get("frc_l") or (Estimate(settings.dilution_frc_l) if settings.dilution_frc_l else None)
    if not (sraw and frc and found.plain):
        return
    mid_breath_l = frc.value + readings.values["tidal_volume_l"] / 2 + found.cabinet.dead_space_l
    raw = airway_resistance(sraw.value, mid_breath_l, found.cabinet.resistance_cmh2o_s_l or 0.0)
    error = sraw.value / mid_breath_l * hypot(sraw.error / sraw.value, frc.error / mid_breath_l)
    if raw > 0:
        readings.estimates["raw_cmh2o_s_l"] = Estimate(raw, error, min(sraw.count, frc.count))
