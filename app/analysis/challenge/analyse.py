"""The result of `challenge`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core.errors import Refusal
from ...core.recording import Recording
from ...core.result import Result
from ..flowmetrics.analyse import row_of
from ..flowmetrics.bands import band_ratio, calibration_start_s
from ..flowmetrics.doubts import doubts
from ..flowmetrics.sensors import IN_LITRES, choose, sense
from ..flowmetrics.summary import measures, obstruction_site
from ..notes import abort_of
from . import figures
from .log import UNCHECKED as UNCHECKED
from .log import Log
from .quantities import COMPARED
from .quantities import QUANTITIES as QUANTITIES
from .response import CDYN, CDYN_PERCENT, SFE, Response, crossed, percent_of, provoked, respond
from .settings import AFTER, BASELINE, SALINE, ChallengeSettings

NAME = "challenge"
RECOVERED_PERCENT = 115.0
NOISY = 0.2
REVERSE = "The challenge was under way: check the patient, and give a bronchodilator."
THRESHOLDS = (("pc135", SFE, 135.0), ("pc150", SFE, 150.0), ("pc65", CDYN, CDYN_PERCENT))


def check_sensors(roles: Sequence[str], settings: ChallengeSettings) -> None:
    if choose(roles, settings)[1] not in IN_LITRES:
        raise Refusal("A challenge compares SFEmax from step to step, so it needs a calibrated flow or volume sensor.")


def analyse(recording: Recording, settings: ChallengeSettings) -> Result:
    """What is owed to a patient who was dosed rests on the log alone, so that no fault of a signal can hide it."""
    log = Log.of(recording, settings)
    try:
        result = _measured(recording, settings, log)
    except Refusal as refusal:
        result = Result(NAME, "refused", str(refusal))
    if log.recovered is not False:
        return result
    if abort := abort_of(recording):
        result = replace(result, status="aborted", reason=f"{abort.text} {REVERSE}")
    return replace(result, warnings=(log.aftercare(settings), *result.warnings))


def _measured(recording: Recording, settings: ChallengeSettings, log: Log) -> Result:
    check_sensors(list(recording.signals), settings)
    windows, halted = log.windows, log.halted
    if not windows or windows[0].name not in (BASELINE, SALINE):
        how = "For a file, say where each step lies: --set 'steps=baseline 0-60; saline 200-260; 1 400-460'."
        return Result(NAME, "aborted" if halted else "refused", halted or f"No baseline was measured. {how}")
    if windows[-1].end_s > recording.duration_s + 1:
        raise Refusal(
            f"The step “{windows[-1]}” lies beyond the recording, which ends at {recording.duration_s:.0f} s."
        )
    # From before the first dose, and the same for every step.
    calibration_s = calibration_start_s(recording), log.calibrated_s or windows[0].end_s
    ratio = band_ratio(sense(recording, settings, *calibration_s), settings)
    responses = [respond(recording, settings, one, ratio) for one in {one.name: one for one in windows}.values()]
    if settings.provokes:
        result = _dose_response(responses, log, settings)
    else:
        result = _before_and_after(responses, halted, settings)
    surveyed = [(one, one.found) for one in responses if one.found]
    rows = (
        row_of(breath, measures(breath) if result.status == "ok" and not breath.reasons else {}, litres=True)
        for _, found in surveyed
        for breath in found.breaths
    )
    sensed = (text for one, found in surveyed[:1] for text in doubts(found, one.summary, settings))
    lost = (f"The step “{one.window.name}” is left out. {one.trouble}" for one in responses if one.trouble)
    return replace(result, breaths=tuple(rows), warnings=(*result.warnings, *lost, *sensed))


def reference_of(responses: Sequence[Response]) -> Response | None:
    """Saline, or the baseline where there is none."""
    return next((one for one in reversed(responses) if one.window.name in (BASELINE, SALINE) and one.has(SFE)), None)


def recovered(after: Response, reference: Response) -> bool:
    sfe, cdyn = percent_of(after, reference, SFE), percent_of(after, reference, CDYN)
    return bool(sfe and sfe.value <= RECOVERED_PERCENT and not (cdyn and cdyn.value < 200 - RECOVERED_PERCENT))


def _dose_response(responses: Sequence[Response], log: Log, settings: ChallengeSettings) -> Result:
    reference, halted = reference_of(responses), log.halted
    if reference is None:
        why = responses[0].trouble or "SFEmax is too small to be measured."
        return Result(
            NAME, "aborted" if halted else "refused", halted or f"There is no baseline to compare with. {why}"
        )
    dosed = [one for one in responses if one.window.mg_ml]
    last_mg_ml = max([*log.given_mg_ml, *(one.window.mg_ml or 0.0 for one in dosed)], default=0.0)
    after = next((one for one in responses if one.window.name == AFTER), None)
    seen = not last_mg_ml or (after is not None and recovered(after, reference))
    safe = seen if log.recovered is None else log.recovered
    result = Result(
        NAME,
        warnings=(*([UNCHECKED] if log.recovered is None and not seen else []), *_doubts(dosed, reference)),
        figures=(figures.dose_response(responses, reference, settings.threshold_percent),),
    )
    reached = next(filter(None, (crossed(one, reference, settings) for one in dosed)), None)
    if halted and not reached:
        return replace(result, status="aborted", reason=halted)
    if not any(one.has(SFE) for one in dosed):
        why = "No dose was measured. For a before-and-after test, set agent=bronchodilator."
        return replace(result, status="refused", reason=why)

    values, intervals = {"last_dose_mg_ml": last_mg_ml}, {}
    findings = {
        "agent": settings.agent,
        "reference": reference.window.name,
        "stopped": reached or "no threshold reached",
    }
    for key, name, threshold in THRESHOLDS:
        curve = [(one.window.mg_ml or 0.0, share) for one in dosed if (share := percent_of(one, reference, name))]
        if not curve:
            continue
        crossing = provoked(curve, threshold, last_mg_ml)
        findings[key] = crossing.words
        if crossing.mg_ml and crossing.interval:
            values[f"{key}_mg_ml"], intervals[f"{key}_mg_ml"] = crossing.mg_ml, crossing.interval
    shares = {
        "greatest_sfe_max_percent": max(
            filter(None, (percent_of(one, reference, SFE) for one in dosed)), key=lambda one: one.value
        ),
        "recovery_percent": percent_of(after, reference, SFE) if after else None,
    }
    for name, share in shares.items():
        if share:
            values[name], intervals[name] = share.value, share.interval
    values["reference_sfe_max_l_s"] = reference.summary.values[SFE]
    intervals["reference_sfe_max_l_s"] = reference.summary.intervals[SFE]
    findings["recovery"] = "confirmed" if safe else "not confirmed"
    warnings = (*filter(None, [halted]), *result.warnings)
    return replace(result, values=values, intervals=intervals, findings=findings, warnings=warnings)


def _doubts(dosed: Sequence[Response], reference: Response) -> Iterator[str]:
    if reference.window.name != SALINE and dosed:
        yield "There is no measurement after saline, so the doses are compared with the baseline."
    if reference.spread(SFE) > NOISY:
        yield f"SFEmax before the doses is known only to ±{reference.spread(SFE):.0%}, so every threshold is uncertain."
    over = next((one for one in dosed if (share := percent_of(one, reference, SFE)) and share.value >= 135), None)
    lag = percent_of(over, reference, "expiratory_lag_s") if over else None
    if lag and lag.value < 110:
        yield "SFEmax rose while the air's lag hardly did, so faster or deeper breathing may be the cause."


def _before_and_after(responses: Sequence[Response], halted: str | None, settings: ChallengeSettings) -> Result:
    before, after = reference_of(responses), next((one for one in responses if one.window.name == AFTER), None)
    if before is None or after is None or not (change := percent_of(after, before, SFE)):
        why = f"SFEmax was not measured {'before' if before is None else 'after'} the treatment."
        return Result(NAME, "aborted" if halted else "refused", halted or why)
    values, intervals = {}, {}
    for key, (name, _) in COMPARED.items():
        for when, one in (("before", before), ("after", after)):
            if name in one.summary.intervals:
                values[f"{when}_{name}"], intervals[f"{when}_{name}"] = (
                    one.summary.values[name],
                    one.summary.intervals[name],
                )
        # A value that cannot be told from nothing has no percentage.
        if (share := percent_of(after, before, name)) and (name == SFE or before.spread(name) < 1):
            low, high = share.interval
            values[f"{key}_change_percent"], intervals[f"{key}_change_percent"] = (
                share.value - 100,
                (low - 100, high - 100),
            )
    low, high = change.interval
    findings = {
        "agent": settings.agent,
        "response": "SFEmax fell" if high < 100 else "SFEmax rose" if low > 100 else "no clear change",
        "obstruction_before": obstruction_site(before.summary.values, settings),
        "obstruction_after": obstruction_site(after.summary.values, settings),
    }
    drawn = (figures.before_and_after([before, after]),)
    return Result(NAME, values=values, intervals=intervals, findings=findings, figures=drawn)
