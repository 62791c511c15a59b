"""The result of `mechanics`, and the breaths of a window for other tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import hypot, pi
from statistics import fmean

from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Result
from ...core.settings import Settings, Subject
from ..intervals import MOST_MEMORY as MOST_MEMORY
from ..intervals import half_width, half_width_in_turn
from ..notes import marks
from .doubts import copied, occlusion_ratio, warnings, why_refused
from .figures import figures
from .motion import fit_motion, measure
from .settings import MechanicsSettings
from .survey import Survey, survey
from .traces import read_traces

NAME = "mechanics"
MEASURING = "measuring"
"""The key of the mark that a live test makes once the balloon is in place."""
RECIPROCALS = {
    "elastance_cmh2o_l": ("cdyn_l_cmh2o", 1.0),
    "elastance_zero_flow_cmh2o_l": ("cdyn_zero_flow_l_cmh2o", 1.0),
    "period_s": ("rate_per_min", 60.0),
}
FLOW_ERROR, PRESSURE_ERROR, TIMING_S = 0.03, 0.02, 0.005
"""What calibrated sensors are taken to be within, 19 times in 20. No scatter shows these."""
COPIED = "The breaths are copies of one another, down to their noise. They count as one, so there are no intervals."


@dataclass(frozen=True)
class BreathMechanics:
    start_s: float
    end_s: float
    rl_cmh2o_s_l: float
    cdyn_l_cmh2o: float


def analyse(recording: Recording, settings: MechanicsSettings) -> Result:
    start_s = next((mark.time_s for mark in marks(recording, MEASURING)), 0.0)
    return result_of(survey(read_traces(recording, settings, start_s, recording.duration_s), settings), settings)


def verdict_of(found: Survey, settings: MechanicsSettings) -> Result:
    """All but the values: what a running test shows."""
    rows, reason = tuple(found.row(one) for one in found.breaths), why_refused(found, settings)
    return Result(NAME, "refused" if reason else "ok", reason, breaths=rows, figures=figures(found))


def result_of(found: Survey, settings: MechanicsSettings) -> Result:
    if (verdict := verdict_of(found, settings)).reason:
        return verdict
    accepted = found.accepted
    values: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    columns = {name: [one.measures[name] for one in accepted] for name in accepted[0].measures}
    means = {name: fmean(each) for name, each in columns.items()}
    # What the heartbeats leave in the mean breath cannot be removed, and shows only in the scatter with them left in.
    air, beating = found.traces.air, found.traces.lung_cmh2o
    raw = [measure(air, one.cycle, beating, fit_motion(air, one.cycle, beating)) for one in accepted]
    for name, mean in means.items():
        scatter = max(half_width_in_turn(columns[name]), half_width([one[name] for one in raw]))
        half = hypot(scatter, _sensors_error(name, means))
        if name.startswith(("rl_", "work_", "resistive_")) and mean <= 0:
            continue
        if name not in RECIPROCALS:
            values[name], intervals[name] = mean, (mean - half, mean + half)
        elif mean > 0:
            shown, over = RECIPROCALS[name]
            values[shown] = over / mean
            intervals |= {shown: (over / (mean + half), over / (mean - half))} if half < mean else {}
    if settings.weight_kg:
        per_kg = 1000 / settings.weight_kg
        values["cdyn_ml_cmh2o_kg"] = per_kg * values["cdyn_l_cmh2o"]
        if ends := intervals.get("cdyn_l_cmh2o"):
            intervals["cdyn_ml_cmh2o_kg"] = per_kg * ends[0], per_kg * ends[1]
    values["accepted_breaths"] = len(accepted)
    values["fit_percent"] = 100 * fmean(one.motion.explained for one in accepted if one.motion)
    if (ratio := occlusion_ratio(found.traces)) is not None:
        values["occlusion_ratio"] = ratio
    if settings.flow_zero == "auto":
        values["flow_offset_l_s"] = found.traces.offset_l_s
    said = tuple(warnings(found, values))
    if copied(found):
        intervals, said = {}, (COPIED, *said)
    pressure = "the balloon alone" if found.traces.airway_cmh2o is None else "airway pressure less the balloon's"
    return replace(verdict, values=values, intervals=intervals, findings={"pressure": pressure}, warnings=said)


def window_mechanics(recording: Recording, settings: Settings, start_s: float, end_s: float) -> list[BreathMechanics]:
    """The accepted breaths that lie wholly in a window. There are none where `mechanics` would refuse it."""
    own = settings if isinstance(settings, MechanicsSettings) else _borrowed(settings)
    try:
        found = survey(read_traces(recording, own, start_s, end_s), own)
    except Refusal:
        return []
    rows = [] if why_refused(found, own) else [found.row(one) for one in found.accepted]
    return [
        BreathMechanics(
            row.inspiration_start_s, row.expiration_end_s, row.measures["rl_cmh2o_s_l"], row.measures["cdyn_l_cmh2o"]
        )
        for row in rows
    ]


def _borrowed(settings: Settings) -> MechanicsSettings:
    """Another test's subject, with its excluded breaths and its sign of flow if it has them."""
    given = settings.model_dump(include={*Subject.model_fields, "exclude_s", "flow_sign"})
    return MechanicsSettings(**{name: value for name, value in given.items() if value != "auto"})


def _sensors_error(name: str, means: Mapping[str, float]) -> float:
    """A lag between pressure and flow turns some of the resistive pressure into elastic, and the reverse."""
    if name == "period_s":
        return 0.0
    gains = {
        "tidal_volume_l": FLOW_ERROR,
        "pressure_swing_cmh2o": PRESSURE_ERROR,
        "work_of_breathing_j_l": PRESSURE_ERROR,
    }
    per_s = 0.0
    if name.startswith("elastance"):
        per_s = means["rl_cmh2o_s_l"] * (2 * pi / means["period_s"]) ** 2
    elif name.startswith("rl_"):
        per_s = means["elastance_cmh2o_l"]
    return hypot(means[name] * gains.get(name, hypot(FLOW_ERROR, PRESSURE_ERROR)), per_s * TIMING_S)
