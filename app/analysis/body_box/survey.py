"""All that is found in a recording. The result and the live view are both made from this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import tau
from statistics import median

from ...core.breath import BreathRow
from ...core.recording import Recording
from ...core.result import Tangent
from ..notes import marks
from .cabinet import UNKNOWN_LEAK, Cabinet
from .cycles import Cycle, find_cycles
from .delays import Delay, align
from .linked import LINKED, Manoeuvre, find_manoeuvres
from .loops import Loop, by_resistor, measure_loops
from .occlusion import Trial, judge_trials
from .physics import specific_resistance
from .seal import Seal, check_seal
from .settings import RESISTOR_TANGENT, TANGENT, BodyBoxSettings
from .traces import Traces, traces_of

SAME_LEAK_RAD, OTHER_LEAK_RAD = 0.004, 0.012
"""How far the seal's leak would turn a loop from the stated leak: to be used in its place, and to be warned of."""
USUAL_LEAK_S, MOST_TILT = 10.0, 0.05


@dataclass(frozen=True, eq=False)
class Survey:
    traces: Traces
    cabinet: Cabinet
    box_delay: Delay
    mask_delay: Delay
    seal: Seal | None
    cycles: list[Cycle]
    loops: list[Loop]
    trials: list[Trial]
    manoeuvres: list[Manoeuvre]
    asked_manoeuvres: int
    angles_deg: Mapping[str, float]
    """By setting, the tangents that the user has turned."""
    leak_changed_rad: float
    """Positive where the box leaks faster than the settings or the calibration say."""

    @property
    def needs_leak(self) -> bool:
        """A leak turns some of the swelling, which follows volume, into step with flow: swelling ÷ (τ·ω²)."""
        if self.cabinet.leak_per_s or self.seal or not (plain := self.plain):
            return False
        per_radian_s = median(one.cycle.stop - one.cycle.start for one in plain) / self.traces.rate_hz / tau
        tilt = abs(median(one.swelling_ml_l for one in plain)) * per_radian_s**2 / USUAL_LEAK_S
        return tilt > MOST_TILT * median(one.slope for one in plain)

    @property
    def plain(self) -> list[Loop]:
        """The accepted loops with the resistor out."""
        return [one for one in self.loops if not one.reasons and not one.added_cmh2o_s_l]

    @property
    def loaded(self) -> list[Loop]:
        """The accepted loops with the resistor in; the largest, if there were several."""
        groups = by_resistor([one for one in self.loops if not one.reasons and one.added_cmh2o_s_l])
        return groups[-1] if groups else []

    def sraw(self, slope: float) -> float:
        return specific_resistance(slope, self.cabinet.dry_cmh2o)

    def rows(self) -> tuple[BreathRow, ...]:
        rows = [
            BreathRow(one.start_s, one.start_s, one.end_s, "occlusion", one.reasons, one.measures)
            for one in self.trials
        ]
        for loop in self.loops:
            measures = {"tidal_volume_l": loop.cycle.tidal_l}
            if loop.slopes and not self.cabinet.uncalibrated:
                measures |= {"sraw_cmh2o_s": self.sraw(loop.slope), "added_resistance_cmh2o_s_l": loop.added_cmh2o_s_l}
            start_s, turn_s, end_s = map(self.traces.time_s, (loop.cycle.start, loop.cycle.turn, loop.cycle.stop))
            rows.append(BreathRow(start_s, turn_s, end_s, "normal", loop.reasons, measures))
        return tuple(sorted(rows, key=lambda row: row.inspiration_start_s))


def survey(recording: Recording, settings: BodyBoxSettings) -> Survey:
    cabinet = Cabinet.of(settings, recording.calibration)
    aligned = align(traces_of(recording, settings), cabinet, settings, recording.calibration)
    traces, closures = aligned.traces, aligned.closures
    cycles = find_cycles(traces, closures)
    loops = measure_loops(traces, cycles, cabinet, settings.exclude_s)

    seal = None
    slopes = [one.slope for one in loops if one.slopes and not one.added_cmh2o_s_l]
    if slopes and not cabinet.uncalibrated:
        seal = check_seal(traces, cycles, median(slopes))
    changed_rad = (seal.leak_per_s - cabinet.leak_per_s) * seal.period_s / tau if seal and cabinet.leak_per_s else 0.0
    if seal and (abs(changed_rad) > SAME_LEAK_RAD or not cabinet.leak_per_s):
        doubts = tuple(one for one in cabinet.doubts if one != UNKNOWN_LEAK)
        cabinet = replace(cabinet, leak_per_s=seal.leak_per_s, doubts=doubts)
        loops = measure_loops(traces, cycles, cabinet, settings.exclude_s)

    asked_s = [note.time_s for note in marks(recording, LINKED)]
    manoeuvres = find_manoeuvres(traces, cycles, closures, asked_s) if settings.species == "human" else []
    return Survey(
        traces,
        cabinet,
        aligned.box,
        aligned.mask,
        seal,
        cycles,
        loops,
        judge_trials(traces, closures, cycles, cabinet, settings),
        manoeuvres,
        len(asked_s),
        _angles_deg(recording, settings),
        changed_rad,
    )


def _angles_deg(recording: Recording, settings: BodyBoxSettings) -> dict[str, float]:
    """A setting wins over where the tangent was left during the test."""
    angles = {}
    for note in recording.notes:
        if note.kind == "answer" and note.key in (TANGENT, RESISTOR_TANGENT):
            try:
                angle_deg = float(note.text)
            except ValueError:
                continue
            if Tangent.FLATTEST_DEG <= angle_deg <= Tangent.STEEPEST_DEG:
                angles[note.key] = angle_deg
    given = {TANGENT: settings.tangent_angle_deg, RESISTOR_TANGENT: settings.resistor_tangent_angle_deg}
    return angles | {name: angle_deg for name, angle_deg in given.items() if angle_deg is not None}
