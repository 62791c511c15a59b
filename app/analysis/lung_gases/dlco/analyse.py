"""The result of `dlco`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Result
from ...reference import TRANSFER_SOURCE, no_reference, transfer_scores
from ...sizes import younger
from ..formulas import ML_MIN_MMHG_PER_SI, haemoglobin_factor
from ..trials import Trial, accepted_of, figures_of, intervals, means, remarks
from .gases import Dose, read_doses
from .settings import DlcoSettings, Method
from .single_breath import single_breath
from .tidal import method_of, tidal_breaths

NAME = "dlco"
DLCO = "dlco_ml_min_mmhg"
REPEATS_WITHIN, TIDAL_REPEATS_SHARE = 2.0, 0.1
MOST_TESTS = 5
GROWN_YEARS, GROWN_KG = 15, 35
WHY_NOT_MORE = "Each adds about 0.7% of carboxyhaemoglobin, which lowers the next."
TOO_MANY = f"More than {MOST_TESTS} DLCO tests in one visit. {WHY_NOT_MORE}"


def analyse(recording: Recording, settings: DlcoSettings) -> Result:
    doses = read_doses(recording, settings)
    method, trials = judge(doses, settings, recording.calibration)
    record = doses[0].record
    result = Result(
        NAME,
        findings={"method": method},
        breaths=tuple(row for one in trials for row in one.rows),
        events=tuple(one.event for one in trials),
        warnings=(
            *record.warnings,
            *record.tidal_warnings * (method != "single-breath"),
            *[TOO_MANY] * (settings.earlier_tests + len(trials) > MOST_TESTS),
        ),
        figures=figures_of(trials),
    )
    try:
        accepted = accepted_of(trials)
    except Refusal as refusal:
        return replace(result, status="refused", reason=str(refusal))

    close = agreeing(accepted, method)
    counted = close if len(close) > 1 else accepted
    values = means(counted) | {"accepted_trials": len(counted), "trial_count": len(trials)}
    values |= _derived(values, settings)
    reference = no_reference(settings, "GLI 2017") or TRANSFER_SOURCE
    if method == "single-breath":
        values |= transfer_scores(values, settings)
    else:
        reference = "no reference: GLI 2017 is for the single breath"
    within = f"{REPEATS_WITHIN:g} mL/min/mmHg" if method == "single-breath" else f"{TIDAL_REPEATS_SHARE:.0%}"
    repeatability = "one trial, so not shown" if len(accepted) == 1 else f"{'not ' * (len(close) < 2)}within {within}"
    return replace(
        result,
        values={**values, **record.delays},
        intervals=intervals(counted),
        findings={**result.findings, "repeatability": repeatability, "reference": reference},
        warnings=(*result.warnings, *remarks(trials), *_doubts(accepted, close, within, settings)),
    )


def judge(
    doses: Sequence[Dose], settings: DlcoSettings, calibration: Mapping[str, float]
) -> tuple[Method, list[Trial]]:
    """The methods give different numbers, so a record has one: that which was asked for, or that of most trials."""
    shapes = [method_of(dose) for dose in doses]
    method = max(shapes, key=shapes.count) if settings.method == "auto" else settings.method

    def trial(dose: Dose, shape: Method) -> Trial:
        if shape != method:
            return Trial(*dose.span_s, rejected=f"By its shape this is a {shape} test, and not {method}.")
        if method == "single-breath":
            return single_breath(dose, settings, calibration)
        return tidal_breaths(dose, settings, method)

    return method, [trial(dose, shape) for dose, shape in zip(doses, shapes, strict=True)]


def agreeing(accepted: Sequence[Trial], method: Method) -> list[Trial]:
    """The largest group that meets the limit of repeatability; of equal ones, the highest."""

    def group(lowest: float) -> list[Trial]:
        reach = REPEATS_WITHIN if method == "single-breath" else TIDAL_REPEATS_SHARE * lowest
        return [one for one in accepted if lowest <= one.values[DLCO] <= lowest + reach]

    return max(map(group, sorted((one.values[DLCO] for one in accepted), reverse=True)), key=len, default=[])


def _derived(values: Mapping[str, float], settings: DlcoSettings) -> dict[str, float]:
    derived = {"dlco_mmol_min_kpa": values[DLCO] / ML_MIN_MMHG_PER_SI}
    if "alveolar_volume_l" in values:
        derived["kco_ml_min_mmhg_l"] = values[DLCO] / values["alveolar_volume_l"]
    if settings.haemoglobin_g_dl and not _not_adjusted(settings):
        man = settings.sex == "male" and not younger(settings, GROWN_YEARS, GROWN_KG)
        derived["adjusted_dlco_ml_min_mmhg"] = values[DLCO] * haemoglobin_factor(settings.haemoglobin_g_dl, man=man)
    return derived


def _not_adjusted(settings: DlcoSettings) -> str | None:
    if settings.species != "human":
        return "DLCO was not adjusted for haemoglobin: the formula is for people."
    child = younger(settings, GROWN_YEARS, GROWN_KG)
    return None if settings.sex or child else "DLCO was not adjusted for haemoglobin: give the sex."


def _doubts(accepted: Sequence[Trial], close: Sequence[Trial], within: str, settings: DlcoSettings) -> Iterator[str]:
    listed = ", ".join(f"{one.values[DLCO]:.1f}" for one in accepted)
    if len(accepted) == 1:
        yield f"Only one trial was acceptable. The standard asks for two within {within}."
    elif len(close) == 1:
        yield f"No two trials agree within {within} ({listed}). This is the mean of them all."
    elif len(close) < len(accepted):
        yield f"Of {listed}, only those that agree within {within} are in the mean."
    if settings.haemoglobin_g_dl and (why := _not_adjusted(settings)):
        yield why
