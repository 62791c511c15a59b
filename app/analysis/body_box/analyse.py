"""The result of a test in the body box."""

from collections.abc import Iterator
from dataclasses import replace

from ...core import box as keys
from ...core.recording import Recording
from ...core.result import Event, Result
from .. import reference
from ..notes import marks
from . import doubts
from .figures import loop_figure, manoeuvre_figure, trial_figure
from .readings import BY_TANGENT, Readings, read
from .settings import BodyBoxSettings
from .survey import Survey, survey

NAME = "body-box"
REMARK = "remark"
"""A mark whose text belongs among the warnings."""
DEFINITIONS = {
    "effective": "effective, the regression of shift volume on flow",
    "total": "total, the chord between the extremes of shift volume",
    "half-litre": "the chord from −0.5 to +0.5 L/s",
    BY_TANGENT: "the tangent, set by hand",
}


def analyse(recording: Recording, settings: BodyBoxSettings) -> Result:
    found = survey(recording, settings)
    unfit = doubts.unfit(found, settings)
    refusal = found.cabinet.uncalibrated or unfit
    readings = Readings() if refusal else read(found, settings)
    values, refused = readings.values, bool(refusal)
    figures = (
        trial_figure(found, refused=refused),
        loop_figure(found, settings, loaded=False, refused=refused),
        loop_figure(found, settings, loaded=True, refused=refused),
        None if refusal else manoeuvre_figure(found, values.get("frc_l")),
    )
    remarks = tuple(note.text for note in marks(recording, REMARK))
    result = Result(
        NAME,
        breaths=tuple(replace(row, measures={}) if refused else row for row in found.rows()),
        events=tuple(Event("occlusion", one.start_s, one.end_s) for one in found.trials),
        figures=tuple(figure for figure in figures if figure),
        findings=dict(_verdicts(found, refused=refused)),
        warnings=remarks,
    )
    if not found.loops and not found.trials:
        return replace(result, status="refused", reason=doubts.why_nothing(found, settings))
    if refusal or not values.keys() & {"frc_l", "sraw_cmh2o_s"}:
        # Only a box with no calibration keeps its delays: they are all that it can give.
        kept = _instruments(found) if found.cabinet.uncalibrated else {}
        besides = (unfit,) if unfit and unfit != refusal else ()
        return replace(
            result,
            status="refused",
            reason=refusal or doubts.why_nothing(found, settings),
            values=kept,
            findings={**result.findings, **(_delays(found) if kept else {})},
            warnings=(*remarks, *besides, *doubts.of_delays(found, recording.calibration)),
        )
    return replace(
        result,
        values=values | reference.scores(values, settings) | _instruments(found),
        intervals={name: one.interval() for name, one in readings.estimates.items() if one.count > 1},
        findings={**_methods(readings, settings), **result.findings, **_delays(found)},
        warnings=(*remarks, *doubts.warnings(found, readings, settings, recording.calibration)),
    )


def _verdicts(found: Survey, *, refused: bool) -> Iterator[tuple[str, str]]:
    for number, trial in enumerate(found.trials, 1):
        accepted = "restored" if trial.restored else "accepted"
        accepted += f", {trial.frc_l:.2f} L" if trial.frc_l and not refused else ""
        yield f"occlusion_{number}", f"rejected. {'. '.join(trial.reasons)}" if trial.reasons else accepted


def _methods(readings: Readings, settings: BodyBoxSettings) -> dict[str, str]:
    by_dilution = readings.frc_method is None and "raw_cmh2o_s_l" in readings.values
    findings = {
        "frc_method": readings.frc_method,
        "sraw_form": DEFINITIONS.get(readings.sraw_form or ""),
        "volume_for_raw": "gas dilution" if by_dilution else None,
        "reference": reference.no_reference(settings) or reference.SOURCE,
        "drug": settings.drug.strip(),
    }
    return {name: words for name, words in findings.items() if words}


def _instruments(found: Survey) -> dict[str, float]:
    delays = {keys.BOX_DELAY: found.box_delay, keys.MASK_DELAY: found.mask_delay}
    values = {name: delay.seconds for name, delay in delays.items() if delay.source != "taken as none"}
    if found.seal and found.seal.leak_per_s > 0:
        values["seal_time_constant_s"] = 1 / found.seal.leak_per_s
    return values


def _delays(found: Survey) -> dict[str, str]:
    sources = {"box_delay": found.box_delay.source, "mask_delay": found.mask_delay.source}
    return {name: source for name, source in sources.items() if source != "the rig's"}
