"""The protocol of `mechanics`: place the balloon while watching it, then breathe quietly until enough breaths count."""

from dataclasses import replace

from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Clear, Mark, Procedure, Prompt, Stage, Step, Steps
from ...core.result import Result
from ..lung_gases.settings import GasSettings
from ..lung_gases.sitting import Sitting, follow_a_recording
from ..sitting import FINISH, NOT_BEGUN, check_rig, fitting
from ..sizes import younger
from .analyse import MEASURING, NAME, verdict_of
from .settings import MechanicsSettings
from .survey import survey
from .traces import read_traces

LOOK_EVERY_S, PLACING_S, LOOK_BACK_S = 3.0, 20.0, 60.0
COUNT_EVERY_S = 6.0
"""Once the balloon is in place. Each count fits the whole of the last minute again."""
FIRST_BREATHS = 6
"""No breath is marked before there are so many to hold it against."""

NOT_WITH = (
    "Do not pass a balloon with oesophageal varices, a stricture, ulcer, tumour or pouch; after recent surgery of the "
    "nose, gullet or stomach; with a fracture of the face or the base of the skull; with nosebleeds or a bleeding "
    "disorder; or where vomiting is likely. Ask about allergy to latex and to local anaesthetic."
)
DEPTHS = {
    "adult": "Pass it into the stomach, fill it as its maker says, and draw it back to the lower third of the gullet.",
    "infant": "Use an infant's catheter, not just after a feed, and draw it back to the lower third of the gullet.",
    "animal": "Measure it against the body, and pass it to the middle of the chest, behind the heart. Keep the head "
    "level. A sedative changes resistance: note any.",
}
SIGNS = (
    " Coughing, or air from the catheter, may mean the windpipe: take it out. Look for the largest swing with the "
    "least heartbeat. Unaided, the pressure falls with each breath in; if it rises, the balloon is in the stomach."
)
PLACED = "The balloon follows the breathing. Tape it, and start"
ENOUGH = Prompt("enough", "The test can be finished with the breaths so far", (FINISH,), optional=True)


def procedure(bench: Bench, settings: MechanicsSettings) -> Procedure:
    if not bench.live:
        yield from follow_a_recording()
    check_rig(bench, "Mechanics on a ventilator", (), ("airway_pressure",) if settings.ventilated else ())
    body = GasSettings(species=settings.species, weight_kg=settings.weight_kg, flow_sign=settings.flow_sign)
    sitting, infant = Sitting(bench, body), younger(settings, 5.0, 18.0)
    if settings.ventilated:
        ready = "Put the flow sensor and the pressure port at the tube, and leave the ventilator as it is"
    else:
        ready = "Fit a new filter and a small mask that seals" if infant else fitting(settings)
    yield from sitting.confirm("ready", ready, NOT_WITH)
    yield from _place(sitting, settings, "animal" if settings.species != "human" else "infant" if infant else "adult")

    yield Stage("quiet")
    yield Mark(MEASURING, "The balloon is in place.")
    yield ENOUGH
    start_s = marked_s = sitting.now_s
    if not settings.ventilated:  # The advice on a limit is to take the mask off. A ventilated patient has the alarms.
        sitting.breathed_s = start_s
    accepted, words, due_s = 0, "Breathe quietly, and try not to swallow", start_s
    while accepted < settings.breaths:
        if sitting.now_s >= start_s + settings.time_limit_s:
            yield Mark("time-limit", f"There were not {settings.breaths} good breaths in {settings.time_limit_s:g} s.")
            break
        if sitting.stepped and sitting.now_s >= due_s:
            due_s = sitting.now_s + COUNT_EVERY_S
            result = yield from _look(sitting, settings, max(start_s, sitting.now_s - LOOK_BACK_S))
            # The last breath may not be over.
            for row in result.breaths[:-1] if len(result.breaths) >= FIRST_BREATHS else ():
                if row.expiration_start_s > marked_s:
                    marked_s, accepted = row.expiration_end_s, accepted + (row.accepted and result.status == "ok")
                    yield row
            if result.status == "ok" and accepted:
                words = f"Breathe quietly: {min(accepted, settings.breaths)} of {settings.breaths} breaths"
            elif sitting.now_s > start_s + PLACING_S:
                words = result.reason or words
            yield Step(words, min(1.0, accepted / settings.breaths))
        if (yield from sitting.tick()).answer(ENOUGH.key):
            return
    yield Clear(ENOUGH.key)


def _place(sitting: Sitting, settings: MechanicsSettings, whom: str) -> Steps[None]:
    """The loop is drawn meanwhile, since it is what shows a good place."""
    prompt = sitting.question("balloon", "Place the balloon, and start when its trace is good", DEPTHS[whom] + SIGNS)
    yield prompt
    due_s, good = sitting.now_s + LOOK_EVERY_S, False
    while (answer := (yield from sitting.tick()).answer("balloon")) is None:
        if sitting.stepped and sitting.now_s >= due_s:
            due_s = sitting.now_s + LOOK_EVERY_S
            result = yield from _look(sitting, settings, max(0.0, sitting.now_s - PLACING_S))
            if good != (result.status == "ok"):
                good = not good
                yield replace(prompt, text=PLACED) if good else prompt
    if answer != "start":
        yield Abort(NOT_BEGUN)


def _look(sitting: Sitting, settings: MechanicsSettings, since_s: float) -> Steps[Result]:
    try:
        result = verdict_of(
            survey(read_traces(sitting.recording(since_s), settings, since_s, sitting.now_s), settings), settings
        )
    except Refusal as refusal:
        return Result(NAME, "refused", str(refusal))
    for figure in result.figures[:2]:
        yield from sitting.show(figure)
    return result
