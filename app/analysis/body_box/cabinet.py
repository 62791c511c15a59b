"""The box with this subject inside: its constants, from the settings or else from the rig's calibration."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...core import box as keys
from ...core.channels import Samples
from .physics import dry_pressure_cmh2o, free_share, without_leak
from .settings import BodyBoxSettings

LEAST_FREE = 0.2
SAME_VOLUME = 0.005
UNKNOWN_LEAK = "The box's leak is not known, so it was not undone. Give leak_time_constant_s."


@dataclass(frozen=True)
class Cabinet:
    dry_cmh2o: float
    free: float
    ml_per_cmh2o: float
    """With the body inside. It is 1 where there is no calibration, and shift volumes are then box pressures."""
    leak_per_s: float
    """With the body inside. The leak is a fixed hole, so less air drains sooner."""
    dead_space_l: float
    resistance_cmh2o_s_l: float | None
    uncalibrated: str | None = None
    """Why there can be no litres."""
    doubts: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: BodyBoxSettings, calibration: Mapping[str, float]) -> "Cabinet":
        def constant(name: str) -> float | None:
            given: float | None = getattr(settings, name)
            return calibration.get(name) if given is None else given

        box_l, factor, leak_s = constant(keys.VOLUME), constant(keys.FACTOR), constant(keys.LEAK)
        dead_ml, weight_kg = constant(keys.DEAD_SPACE), settings.weight_kg
        free = free_share(box_l, weight_kg, settings.body_density_kg_l) if box_l and weight_kg else 1.0
        needed = {keys.FACTOR: factor, keys.VOLUME: box_l, "weight_kg": weight_kg}
        why = _lacking([name for name, value in needed.items() if value is None])
        calibrated_l = calibration.get(keys.VOLUME)
        if why is None and free < LEAST_FREE:
            why = f"A body of {weight_kg:g} kg does not fit in a box of {box_l:g} L. Check weight_kg and box_volume_l."
        if box_l and calibrated_l and settings.box_ml_per_cmh2o is None and abs(box_l / calibrated_l - 1) > SAME_VOLUME:
            why = f"The box was calibrated at {calibrated_l:g} L, not at {box_l:g} L. Calibrate it again."
        free = 1.0 if why else free
        doubts = {
            UNKNOWN_LEAK: leak_s is None,
            "The apparatus dead space is not known, so FRC includes it. Give apparatus_dead_space_ml.": dead_ml is None,
        }
        return cls(
            dry_pressure_cmh2o(settings.barometric_mmhg, settings.body_temperature_c or settings.kind.body_c),
            free,
            factor * free if factor and not why else 1.0,
            1 / (leak_s * free) if leak_s else 0.0,
            (dead_ml or 0.0) / 1000,
            constant(keys.RESISTANCE),
            why,
            () if why else tuple(doubt for doubt, holds in doubts.items() if holds),
        )

    def shift_ml(self, pressure: Samples, rate_hz: float) -> Samples:
        """It still drifts: each fit takes its own drift out."""
        return self.ml_per_cmh2o * without_leak(pressure, rate_hz, self.leak_per_s)


def _lacking(names: list[str]) -> str | None:
    if not names:
        return None
    cause = "The box has no calibration" if keys.FACTOR in names else "The room that the body takes is not known"
    listed = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    return f"{cause}, so its pressure cannot be turned into litres, and there is no FRC or sRaw. Give {listed}."
