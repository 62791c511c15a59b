"""The result of `gas-dilution`."""

from dataclasses import replace

from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Result
from ...reference import SOURCE, no_reference, scores
from ...sizes import odd_frc
from ..trials import Trial, accepted_of, figures_of, intervals, means, remarks
from .helium import has_helium, helium_trials
from .nitrogen import has_nitrogen, nitrogen_trials
from .settings import DilutionSettings

NAME = "gas-dilution"
REPEATS_WITHIN_PERCENT = 10.0


def analyse(recording: Recording, settings: DilutionSettings) -> Result:
    if _by_helium(recording, settings):
        trials, result = helium_trials(recording, settings), Result(NAME, findings={"method": "helium dilution"})
    else:
        trials, record = nitrogen_trials(recording, settings)
        result = Result(
            NAME,
            values=record.delays,
            findings={"method": "nitrogen washout"},
            warnings=(*record.warnings, *record.tidal_warnings),
        )
    trials = [_sized(one, settings) for one in trials]
    result = replace(
        result,
        breaths=tuple(row for one in trials for row in one.rows),
        events=tuple(one.event for one in trials),
        figures=figures_of(trials),
    )
    try:
        accepted = accepted_of(trials)
    except Refusal as refusal:
        return replace(result, status="refused", reason=str(refusal), values={})

    values, warnings = means(accepted), [*result.warnings, *remarks(trials)]
    values["accepted_trials"] = len(accepted)
    repeatability = "one trial, so not shown"
    if len(accepted) > 1:
        volumes_l = [one.values["frc_l"] for one in accepted]
        values["spread_percent"] = spread = 100 * (max(volumes_l) - min(volumes_l)) / values["frc_l"]
        repeatability = f"{'within' if spread <= REPEATS_WITHIN_PERCENT else 'not within'} {REPEATS_WITHIN_PERCENT:g}%"
        if spread > REPEATS_WITHIN_PERCENT:
            warnings.append(f"The trials differ by {spread:.0f}%, and should agree within {REPEATS_WITHIN_PERCENT:g}%.")
    if settings.weight_kg:
        values["frc_ml_kg"] = 1000 * values["frc_l"] / settings.weight_kg
    return replace(
        result,
        values={**values, **scores(values, settings), **result.values},
        intervals=intervals(accepted),
        findings={**result.findings, "repeatability": repeatability, "reference": no_reference(settings) or SOURCE},
        warnings=tuple(warnings),
    )


def _sized(trial: Trial, settings: DilutionSettings) -> Trial:
    if trial.rejected or not (why := odd_frc(trial.values["frc_l"], settings)):
        return trial
    return replace(trial, rejected=f"{why} Check the units, the weight and, for helium, circuit_volume_l.")


def _by_helium(recording: Recording, settings: DilutionSettings) -> bool:
    if settings.method != "auto":
        return settings.method == "helium"
    if "helium" in recording.signals and not has_nitrogen(list(recording.signals)):
        return True
    return has_helium(recording, settings)
