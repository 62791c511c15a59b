"""From a sample to the number that is reported: read the gas, then apply each correction in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import hypot

from ...core.breath import Breath
from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Figure
from ..intervals import Z_95
from .analytes import ANALYTES, Analyte
from .gas import Level, cell_level, fast_levels
from .sample import Sample, measured_flow
from .sampler import Sampler
from .settings import SampleSettings

NEWBORN_YEARS = 28 / 365
SHORTEST_PUSH_S = 19.0


@dataclass
class Concentration:
    values: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)


def concentration(
    recording: Recording,
    samples: Sequence[Sample],
    breaths: Sequence[Breath],
    settings: SampleSettings,
    *,
    trapping: bool,
) -> Concentration:
    analyte, found = ANALYTES[settings.analyte], Concentration()
    if settings.mode == "collect":
        levels = _from_the_laboratory(settings, found)
    elif analyte.role not in recording.signals:
        if trapping or settings.mode == "fast":
            raise Refusal(f"This recording has no {ROLES[analyte.role].label} channel.")
        levels = []
    elif trapping:
        levels = _measured(analyte, recording, samples, None, found)
    else:
        try:
            levels = _measured(analyte, recording, samples, breaths, found)
        except Refusal as refusal:
            if settings.mode == "fast":
                raise
            levels = []
            found.warnings.append(f"No {analyte.title}: {refusal}")
    if not levels:
        return found

    levels = [_corrected(level, one, settings) for level, one in zip(levels, samples, strict=True)]
    level, sample = levels[0], samples[0]
    name = analyte.headline if sample.section == analyte.section else analyte.name("section")
    found.values = {name: level.above_room, **found.values}
    if level.sd:
        found.intervals[name] = (level.above_room - Z_95 * level.sd, level.above_room + Z_95 * level.sd)
    if Z_95 * level.sd > max(2 * 10.0**-analyte.digits, 0.05 * level.above_room):
        found.warnings.append("The analyser's noise is large beside this result: see its interval.")
    found.values[analyte.name("room")] = level.room
    if settings.normalise_by is not None:
        found.values[analyte.name("normalised")] = level.above_room * settings.normalise_by
    if _is_sigh(sample) and settings.sigh_factor != 1:
        found.values["sigh_factor"] = settings.sigh_factor
    if len(levels) > 1:
        found.values[analyte.name("compared")] = levels[1].above_room
        found.findings["compared_section"] = samples[1].section
        if levels[1].above_room > 3 * levels[1].sd:
            found.values["section_ratio"] = level.above_room / levels[1].above_room
    if level.above_room < -3 * level.sd:
        found.warnings.append(
            f"The breath holds less {ROLES[analyte.role].label} than the room does. Check the room's air."
        )
    if name == analyte.headline and analyte.least is not None and level.above_room < analyte.least:
        found.warnings.append(
            f"{analyte.title} is too low for breath: the sample may be room air. Check the valves, and test again."
        )
    elif name == analyte.headline and analyte.newborn_cutoffs and _is_newborn(settings):
        found.findings["reference"] = _against_cutoffs(level.above_room, analyte)
    found.figures += [level.figure for level in levels if level.figure]
    return found


def _from_the_laboratory(settings: SampleSettings, found: Concentration) -> list[Level]:
    if settings.label:
        found.findings["label"] = settings.label
    if settings.lab_result is None or settings.lab_room is None:
        found.findings["laboratory"] = "result awaited"
        return []
    found.findings["laboratory"] = "result entered"
    return [Level(settings.lab_result - settings.lab_room, 0.0, settings.lab_room)]


def _measured(
    analyte: Analyte,
    recording: Recording,
    samples: Sequence[Sample],
    breaths: Sequence[Breath] | None,
    found: Concentration,
) -> list[Level]:
    """`breaths` are given for a fast analyser. The interfering gas is taken off where it was measured."""

    def read(role: str) -> list[Level]:
        if breaths is not None:
            return fast_levels(recording.signals[role], breaths[-6:], [sample.contents for sample in samples])
        return [_cell(recording, role, sample) for sample in samples]

    levels, other = read(analyte.role), analyte.interferent
    cross = recording.calibration.get(f"{analyte.role}_per_{other}")
    if other is None or cross == 0:
        return levels
    if other not in recording.signals or cross is None:
        if breaths is None or other in recording.signals:
            found.warnings.append(
                f"Not corrected for {ROLES[other].label}, which some cells read as {ROLES[analyte.role].label}."
            )
        return levels
    others = read(other)
    found.values[ANALYTES[other].name("interfering")] = others[0].above_room
    return [
        Level(
            own.above_room - cross * it.above_room, hypot(own.sd, cross * it.sd), own.room - cross * it.room, own.figure
        )
        for own, it in zip(levels, others, strict=True)
    ]


def _cell(recording: Recording, role: str, sample: Sample) -> Level:
    if sample.push is None or sample.push[1] - sample.push[0] < SHORTEST_PUSH_S:
        raise Refusal("The recording ended before the cell had been read.")
    asked = [one.value for one in recording.actuations if one.name == "pump" and one.time_s <= sample.push[0]][-1]
    flow_ml_min = measured_flow(recording, sample.push, asked, "the cell was read")
    tube_ml = Sampler.of(recording.calibration).tube_ml
    return cell_level(recording.signals[role], sample.push, flow_ml_min, tube_ml, recording.calibration)


def _is_sigh(sample: Sample) -> bool:
    return all(one.row.kind == "sigh" for one in sample.breaths)


def _corrected(level: Level, sample: Sample, settings: SampleSettings) -> Level:
    factor = sample.dilution_factor or 1.0
    if _is_sigh(sample):
        factor *= settings.sigh_factor
    return replace(level, above_room=level.above_room * factor, sd=level.sd * factor)


def _is_newborn(settings: SampleSettings) -> bool:
    return settings.species == "human" and settings.age_years is not None and settings.age_years <= NEWBORN_YEARS


def _against_cutoffs(level: float, analyte: Analyte) -> str:
    unit = ROLES[analyte.role].unit
    for cutoff, meaning in analyte.newborn_cutoffs:
        if round(level, analyte.digits) >= cutoff:
            return f"At or above {cutoff:g} {unit}, {meaning}"
    return f"Under {analyte.newborn_cutoffs[-1][0]:g} {unit}, the lower of the published cut-offs for newborns"
