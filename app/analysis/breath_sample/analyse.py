"""The result of `breath-sample`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.procedure import Bench, Prompt, ticks_of
from ...core.recording import Recording
from ...core.result import Figure, Result, Shade
from ..breathing.advice import BLOCKED, CANNULA, NOSTRIL
from ..breathing.watch import ANALYSIS_STEP_S
from ..figures import curve, time_figure
from ..notes import marks
from .concentration import Concentration, concentration
from .sample import Sample, chosen, trapped
from .sampler import COLLECTED, TRAPPED, spells
from .sections import TITLES
from .selection import FALLBACK_DILUTED, Judged, Selection
from .settings import SampleSettings

GOOD_PURITY = 0.95
LOW_ETCO2_MMHG = 28.0


@dataclass
class _Story:
    """What the selection saw, up to the last breath that was wanted."""

    judged: list[Judged] = field(default_factory=list)
    picks: list[Judged] = field(default_factory=list)
    prompts: dict[str, None] = field(default_factory=dict)


def analyse(recording: Recording, settings: SampleSettings) -> Result:
    pump_ml_min = _pump_flow(recording)
    trapping = any(actuation.name == "v1" and actuation.value for actuation in recording.actuations)
    if pump_ml_min is not None:
        _check_against_the_valves(recording, settings, trapping=trapping)
    selection = Selection(Bench(recording.channels, calibration=recording.calibration), settings, pump_ml_min)
    wanted = None if trapping else max(map(settings.pooled, settings.sections))
    story = _follow(selection, recording, wanted)
    role = selection.watch.detector.role
    result = Result("breath-sample", breaths=tuple(one.row for one in story.judged), prompts=tuple(story.prompts))
    try:
        if pump_ml_min is not None and trapping:
            samples = [
                trapped(recording, mark.time_s, section, story.judged, role, pump_ml_min)
                for mark, section in zip(marks(recording, TRAPPED), settings.sections, strict=False)
            ]
        elif len(story.picks) == wanted:
            samples = [chosen(story.picks, section, selection.tube_s, settings) for section in settings.sections]
        else:
            samples = []
        if len(samples) < len(settings.sections):
            raise Refusal(_why_none(story, selection, purged=pump_ml_min is not None))
        if (co2_mmhg := samples[0].co2_mmhg) is not None and co2_mmhg < settings.min_etco2_mmhg:
            raise Refusal(f"The trapped gas held only {co2_mmhg:.0f} mmHg of CO₂, so it is diluted with room air.")
        # A pressure sensor goes on finding breaths while the analysers are given room air.
        seen_s = max((end_s for _, end_s in spells(recording.actuations, "v4")), default=0.0)
        breaths = [one.breath for one in story.judged if not one.breath.noise]
        breaths = [breath for breath in breaths[:-1] if breath.inspiration_start_s >= seen_s] + breaths[-1:]
        gas = concentration(recording, samples, breaths, settings, trapping=trapping)
    except Refusal as refusal:
        return replace(result, status="refused", reason=str(refusal))
    return _report(result, recording, role, samples, gas)


def _check_against_the_valves(recording: Recording, settings: SampleSettings, *, trapping: bool) -> None:
    """A re-analysis can judge the gas differently, but cannot change which gas was taken, or where it went."""
    wrong_mode = {
        "fast": trapping,
        "trap": not trapping or marks(recording, COLLECTED),
        "collect": not trapping or spells(recording.actuations, "v3"),
    }
    if wrong_mode[settings.mode]:
        raise Refusal(f"This session was not recorded in {settings.mode} mode, and cannot be analysed in it.")
    for mark, section in zip(marks(recording, TRAPPED), settings.sections, strict=False):
        if mark.text != section:
            raise Refusal(f"The valves trapped the {mark.text} section, so it cannot be analysed as the {section} one.")


def _pump_flow(recording: Recording) -> float | None:
    """What the pump was set to while it watched: a fact of the session, which a re-analysis cannot change."""
    return next((one.value for one in recording.actuations if one.name == "pump" and not one.safe), None)


def _follow(selection: Selection, recording: Recording, wanted: int | None) -> _Story:
    def happenings() -> Iterator[object]:
        for tick in ticks_of(recording, ANALYSIS_STEP_S):
            yield from selection.feed(tick)
        yield from selection.finish()

    story = _Story()
    for item in happenings():
        if isinstance(item, Prompt):
            story.prompts[item.text] = None
        elif isinstance(item, Judged):
            story.judged.append(item)
            if item.criteria:
                story.picks.append(item)
                if len(story.picks) == wanted:
                    break
    return story


def _why_none(story: _Story, selection: Selection, *, purged: bool) -> str:
    standing = [prompt.text for prompt in selection.watch.standing if prompt in (BLOCKED, CANNULA, NOSTRIL)]
    advice = f" {standing[0]}." if standing else ""
    if all(one.breath.noise for one in story.judged):
        if purged and not standing:
            return "The session ended before a breath was seen. It begins by drawing room air."
        return f"No breaths were found.{advice or f' {CANNULA.text}.'}"
    if story.picks:
        return f"The recording ended before the sample was complete.{advice}"
    return f"No breath met the criteria. {selection.trouble()}{advice}"


def _report(result: Result, recording: Recording, role: str, samples: Sequence[Sample], gas: Concentration) -> Result:
    sample = samples[0]
    breaths = [one.breath for one in sample.breaths]
    values = {
        **gas.values,
        "purity_percent": 100 * sample.purity,
        "sample_start_s": sample.contents[0][0],
        "sample_end_s": sample.contents[-1][1],
    }
    if role == "co2":
        values["etco2_mmhg"] = fmean(breath.peak for breath in breaths)
    elif sample.co2_mmhg is not None:
        values["etco2_mmhg"] = sample.co2_mmhg
    if rates := [rate for breath in breaths if (rate := breath.rate_per_min)]:
        values["rate_per_min"] = fmean(rates)
    if len(breaths) > 1:
        values["pooled_breaths"] = len(breaths)
    if sample.dilution_factor is not None:
        values["dilution_factor"] = sample.dilution_factor

    warnings = list(gas.warnings)
    findings = {"criteria": sample.criteria, "section": sample.section, **gas.findings}
    if sample.diluted and sample.purity < GOOD_PURITY:
        warnings.append("A short breath was taken and corrected for dilution. That is less sure than a resting breath.")
    elif sample.criteria == FALLBACK_DILUTED:
        warnings.append("The fallback took a breath that did not meet the first criteria. It needed little correction.")
    elif sample.purity < GOOD_PURITY:
        warnings.append(f"Only {sample.purity:.0%} of the sample is {TITLES[sample.section].lower()} gas.")
    if "etco2_mmhg" not in values:
        if gas.values:
            warnings.append("No CO₂ reading shows that this gas was free of room air.")
    elif values["etco2_mmhg"] < LOW_ETCO2_MMHG:
        findings.pop("reference", None)  # A diluted sample that falls under a cut-off would reassure falsely.
        warnings.append(
            f"End-tidal {ROLES['co2'].label} is low. If room air got into the cannula, the result is low too."
        )

    sampled = {one.row.expiration_start_s for each in samples for one in each.breaths}
    return replace(
        result,
        values=values,
        intervals=gas.intervals,
        findings=findings,
        breaths=tuple(replace(row, sampled=row.expiration_start_s in sampled) for row in result.breaths),
        warnings=tuple(warnings),
        figures=(*gas.figures, _sampled_breath(recording, role, sample)),
    )


def _sampled_breath(recording: Recording, role: str, sample: Sample) -> Figure:
    last = sample.breaths[-1].breath
    start_s = max(0.0, last.inspiration_start_s - 2 * (last.expiration_end_s - last.inspiration_start_s))
    signal = recording.signals[role]
    shades = [Shade("Sample", *span) for span in sample.contents if span[0] >= start_s]
    return time_figure(
        "Sampled breath", role, [curve("", signal.channel, signal.between(start_s, last.known_s), start_s)], shades
    )
