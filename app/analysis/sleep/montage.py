"""Which of a recording's channels tell of airflow, and which of effort."""

from dataclasses import dataclass

from ...core.channels import ROLES, Samples
from ...core.errors import Refusal
from ...core.recording import Recording
from .grid import GRID_HZ, Mask, on_grid, smoothed
from .rhythm import FAINT, SHORTEST_RECORD_S, Rhythm, rhythm_of
from .sensor import FLOWS, Sensor, linearised, sensor_of

AIRFLOWS = ("flow", "nasal_pressure", "thermistor")
BANDS = ("rib", "abdomen")
BALLOON = "oesophageal_pressure"
EFFORTS = (*BANDS, BALLOON)
SUM = "bands"
LONGEST_H = 36
LEAST_SAMPLES_A_BREATH = 2.5
UNLIKE_BANDS = 4.0
"""Bands that differ in size by more than this cannot share a gain."""
FASTEST_EFFORT = 1.6
"""Times the air's rate. Amid central apnoeas the heartbeat can be a band's steadiest rhythm, and pass for effort."""


@dataclass(frozen=True, eq=False)
class Montage:
    airflows: tuple[Sensor, ...]
    """The best for hypopnoeas first."""
    efforts: dict[str, Sensor]
    chest: Sensor | None
    """The sum of the bands, or the only one."""
    warnings: tuple[str, ...]
    beating: tuple[str, ...] = ()
    """Sensors of effort that were left out for showing the heartbeat."""

    @property
    def count(self) -> int:
        return len(self.airflows[0].flow)

    @property
    def rhythm(self) -> Rhythm:
        return self.airflows[0].rhythm

    @property
    def bands_alone(self) -> bool:
        return self.airflows[0] is self.chest


def montage_of(recording: Recording, airflow: str) -> Montage:
    if recording.duration_s > LONGEST_H * 3600:
        raise Refusal(f"The recording is longer than {LONGEST_H} hours. Score each night by itself.")
    if recording.duration_s < SHORTEST_RECORD_S:
        raise Refusal(f"The recording is shorter than {SHORTEST_RECORD_S:g} s, which is too short to show breathing.")
    wanted = [role for role in AIRFLOWS if role in recording.signals and airflow in ("auto", role)]
    if not wanted and (airflow in AIRFLOWS or not any(role in recording.signals for role in BANDS)):
        raise Refusal(f"Airflow is to come from {airflow.replace('_', ' ')}, and the recording has no such channel.")
    count, warnings = round(recording.duration_s * GRID_HZ), []
    sensors: dict[str, Sensor] = {}
    levels: dict[str, Samples] = {}
    gridded = {
        role: on_grid(recording.signals[role], count) for role in (*wanted, *EFFORTS) if role in recording.signals
    }
    rhythms = {role: _rhythm(role, *gridded[role]) for role in gridded}
    for role, (values, missing) in gridded.items():
        rhythm = rhythms[role]
        if rhythm is None and role not in FLOWS and any(rhythms.values()):
            # A level that drifts may show breathing only in its slope. So can slow noise, so another sensor must vouch.
            rhythm = rhythm_of(smoothed(values, 0.1, slope=True), missing)
        if rhythm is None:
            warnings.append(f"{ROLES[role].label} shows no breathing, only noise or a flat line.")
        elif rhythm.period_s * recording.signals[role].channel.rate_hz < LEAST_SAMPLES_A_BREATH:
            warnings.append(f"{ROLES[role].label} is sampled too slowly to show breaths.")
        else:
            sensors[role], levels[role] = sensor_of(role, values, missing, rhythm), values
    air_s = next((sensors[role].rhythm.period_s for role in wanted if role in sensors), 0.0)
    beating = tuple(one for one in EFFORTS if one in sensors and sensors[one].rhythm.period_s * FASTEST_EFFORT < air_s)
    for role in beating:
        warnings.append(f"{ROLES[role].label} keeps time with the heart rather than the breathing.")
        del sensors[role]
    chest = _chest([sensors[role] for role in BANDS if role in sensors], levels)
    airflows = [sensors[role] for role in wanted if role in sensors] if wanted else [chest] if chest else []
    if not airflows:
        remedy = "To score from the bands alone, set airflow to bands." if chest else "Check the sensors."
        raise Refusal(f"{' '.join(warnings)} {remedy}")
    efforts = {role: sensors[role] for role in EFFORTS if role in sensors}
    return Montage(tuple(airflows), efforts, chest, tuple(f"{one} It was not used." for one in warnings), beating)


def _rhythm(role: str, values: Samples, missing: Mask) -> Rhythm | None:
    """Peaky nasal pressure may show it only once it is turned into flow."""
    if role != "nasal_pressure":
        return rhythm_of(values, missing)
    return rhythm_of(values, missing, FAINT**2) or rhythm_of(linearised(smoothed(values, 0.1), values), missing)


def _chest(bands: list[Sensor], levels: dict[str, Samples]) -> Sensor | None:
    if len(bands) < 2:
        return bands[0] if bands else None
    rib, abdomen = bands
    ratio = abdomen.usual / rib.usual if rib.usual else 1.0
    gain = 1.0 if 1 / UNLIKE_BANDS <= ratio <= UNLIKE_BANDS else ratio
    return sensor_of(SUM, gain * levels["rib"] + levels["abdomen"], rib.lost | abdomen.lost, abdomen.rhythm)
