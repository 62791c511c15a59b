"""The protocols of `challenge`: doubling doses up to a threshold, or one treatment between two measurements."""

from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Mark, Procedure, Prompt, Stage, Steps
from ..flowmetrics.live import Live
from ..flowmetrics.summary import obstruction_site
from ..sitting import check_unaided
from . import figures
from .analyse import check_sensors, recovered, reference_of
from .log import FINISHED, GIVEN, HALTED, RECOVERED, RELIEF, SALINE_GIVEN
from .response import SFE, Response, crossed, narrowed
from .settings import AFTER, BASELINE, SALINE, ChallengeSettings
from .visit import Halt, Visit

ACTING_S = 60.0
"""A bronchodilator is given so long before its effect is first looked for."""
ROUNDS = 2
CONTRAINDICATIONS = {
    "human": (
        "Not with poor lung function, a heart attack or stroke in the last 3 months, uncontrolled high blood pressure, "
        "an aneurysm, pregnancy, a chest infection or a cholinesterase inhibitor. Fit a new filter and mouthpiece."
    ),
    "animal": (
        "Not with laboured breathing at rest, fever, heart disease or pregnancy, nor while a bronchodilator still "
        "acts. Fit a new filter and a clean mask."
    ),
}


def procedure(bench: Bench, settings: ChallengeSettings) -> Procedure:
    check_sensors(list(bench.channels), settings)
    if not bench.live:
        yield from Live(bench, settings).follow_the_recording()
    check_unaided(bench, "A challenge")
    yield from (_dose_response if settings.provokes else _before_and_after)(Visit(bench, settings))


def _before_and_after(visit: Visit) -> Steps[None]:
    settings = visit.settings
    yield from visit.calibrate()
    before = yield from _baseline(visit)
    yield figures.before_and_after([before])
    what = "the bronchodilator" if settings.agent == "bronchodilator" else "the treatment"
    detail = "Check for allergy, a fast or irregular heart, and doses already taken today."
    if not (yield from visit.agrees("treat", f"Give {what} now", detail, "It is given", "Stop")):
        yield Abort(f"The test was stopped before {what} was given.")
    yield Stage("bronchodilator" if settings.agent == "bronchodilator" else "quiet")
    yield from visit.wait(settings.treatment_s, f"Waiting for {what} to act", counted=True)
    yield from visit.answer_to(Prompt("again", "Put the mask back on", (Choice("ready", "Ready"),), "ready"))
    yield from visit.measure(AFTER, "Measuring again")


def _dose_response(visit: Visit) -> Steps[None]:
    settings = visit.settings
    doses_mg_ml = settings.doses_mg_ml()
    if settings.species == "human" and "spo2" not in visit.bench.channels:
        raise Refusal("A person may not be challenged without an oximeter, and this rig has none.")
    yield from _check_safety(visit, doses_mg_ml)
    yield from visit.calibrate()
    baseline = yield from _baseline(visit)
    visit.resting_spo2 = visit.spo2(settings.measure_s)
    if obstruction_site(baseline.summary.values, settings) != "none":
        yield Abort("The airways are obstructed already, so nothing was given. Test with agent=bronchodilator instead.")
    if danger := visit.low_spo2(patience_s=0.0):
        yield Abort(f"{danger} Nothing was given.")
    yield from visit.guard(True)
    try:
        yield from _doses(visit, baseline, doses_mg_ml)
    except Halt as halt:
        yield Mark(HALTED, f"The doses were stopped short. {halt}")
        why = f"{halt} Turn the nebuliser off."
    else:
        yield Mark(FINISHED)
        why = "No more doses."
    yield Stage("quiet")
    yield from visit.guard(False)
    yield from _recover(visit, why)


def _check_safety(visit: Visit, doses_mg_ml: list[float]) -> Steps[None]:
    settings = visit.settings
    whom = "person" if settings.species == "human" else settings.species
    plan = f"{settings.agent.capitalize()}, {doses_mg_ml[0]:.3g} to {doses_mg_ml[-1]:.3g} mg/mL, for a {whom}."
    risks = CONTRAINDICATIONS.get(settings.species, CONTRAINDICATIONS["animal"])
    blind = "" if "spo2" in visit.bench.channels else " This rig has no oximeter."
    for key, text, detail in (
        ("contraindications", "Is the patient free of contraindications?", risks),
        ("at-hand", "Are a bronchodilator and oxygen at hand?", f"{plan} Stay with the patient throughout.{blind}"),
    ):
        if not (yield from visit.agrees(key, text, detail, "Yes", "No: stop")):
            yield Abort("The challenge was not begun: its safety checks were not confirmed.")


def _baseline(visit: Visit) -> Steps[Response]:
    baseline = yield from visit.measure(BASELINE, "Measuring the baseline")
    if not baseline.has(SFE):
        yield Abort(f"There is no baseline, so nothing was given. {baseline.trouble or 'SFEmax is too small.'}")
    return baseline


def _doses(visit: Visit, baseline: Response, doses_mg_ml: list[float]) -> Steps[None]:
    settings = visit.settings
    saline = yield from _step(visit, SALINE, "saline", Stage("saline"))
    if reaction := crossed(saline, baseline, settings):
        raise Halt(f"Saline alone was enough: {reaction}.")
    for mg_ml in doses_mg_ml:
        words = f"{settings.agent}, {mg_ml:.3g} mg/mL"
        response = yield from _step(visit, f"{mg_ml:.6f}", words, Stage("dose", {"mg_ml": mg_ml}))
        if crossed(response, saline, settings):
            return
        if narrowed(response, saline, settings):
            raise Halt("The airways have narrowed, though SFEmax is under its threshold.")


def _step(visit: Visit, name: str, words: str, stage: Stage) -> Steps[Response]:
    settings = visit.settings
    detail = f"Check the vial's label. The timer of {settings.nebulise_s:g} s starts with the button."
    if not (yield from visit.agrees("dose", f"Nebulise {words}", detail, "Start the dose", "No more doses")):
        raise Halt(f"The clinician did not give {words}.")
    yield Mark(SALINE_GIVEN) if name == SALINE else Mark(GIVEN, name)
    yield stage
    yield from visit.wait(settings.nebulise_s, f"Nebulising {words}", counted=True)
    yield from visit.wait(settings.settle_s, "Turn the nebuliser off, and put the mask on", counted=True)
    for _ in range(ROUNDS):
        response = yield from visit.measure(name, f"Measuring after {words}")
        if response.has(SFE):
            yield from _show(visit)
            return response
    raise Halt(f"The response to {words} could not be measured. {response.trouble or ''}".strip())


def _recover(visit: Visit, why: str) -> Steps[None]:
    """A patient who declines the bronchodilator is measured all the same."""
    reference, saline = visit.responses[BASELINE], visit.responses.get(SALINE)
    if saline and saline.has(SFE) and not crossed(saline, reference, visit.settings):
        reference = saline
    detail = "Give oxygen if SpO₂ is low, and call for help if the patient is distressed."
    for text in (f"{why} Give the bronchodilator", "Not yet recovered. Give the bronchodilator again"):
        if given := (yield from visit.agrees(RELIEF, text, detail, "It is given", "Not given")):
            yield Stage("bronchodilator")
        until_s = visit.now_s + visit.settings.treatment_s * given
        yield from visit.wait(
            min(ACTING_S, until_s - visit.now_s), "Waiting for the bronchodilator to act", counted=True
        )
        while True:
            after = yield from visit.measure(AFTER, "Checking recovery")
            yield from _show(visit)
            if recovered(after, reference) and not visit.low_spo2():
                yield Mark(RECOVERED)
                return
            if visit.now_s >= until_s:
                break
        if not given:
            break
    yield from visit.answer_to(
        Prompt("unrecovered", "The patient has not recovered", (Choice("end", "End the test"),), "end", detail)
    )


def _show(visit: Visit) -> Steps[None]:
    responses = list(visit.responses.values())
    if reference := reference_of(responses):
        yield figures.dose_response(responses, reference, visit.settings.threshold_percent)
