"""The running test: the question before it, each spell on the circuit, and the rest between them."""

from importlib import import_module

from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Clear, Mark, Procedure, Prompt, Set, Step, Steps
from . import figures, plan
from .analyse import GAVE_UP, SPOILT
from .checks import Spoilt
from .settings import CardiacSettings
from .spell import Spell, describe
from .totals import Sheet
from .watch import Watch

LEAST_REST_S = 300.0
LEAVE_S = 1.0
"""The gas flows for this long after the valve has been told to take the patient off it."""
ASK, WAITING = "contraindications", "waiting"


def procedure(bench: Bench, settings: CardiacSettings) -> Procedure:
    if not bench.live and not bench.actuators:
        return _replay(Watch(bench, settings))
    plan.check_bench(bench, settings)
    import_module("scipy.optimize")  # It takes a second, which is not to be spent with a patient on the circuit.
    return _drive(bench, settings, Watch(bench, settings))


def _replay(watch: Watch) -> Procedure:
    yield Step("Playing the recording")
    while True:
        yield from watch.look()
        if len(watch.breaths) > 2000:
            watch.forget()


def _drive(bench: Bench, settings: CardiacSettings, watch: Watch) -> Procedure:
    yield Prompt(
        ASK,
        "Is there raised intracranial pressure, or pulmonary hypertension?",
        (Choice("neither", "Neither: start"), Choice("either", "Yes, or unsure: do not start")),
        default="neither" if bench.simulated else None,
        detail="CO₂ will rise by about 8 mmHg for half a minute at a time. Fit a new filter. 30 to 40% O₂ is advised.",
    )
    yield Step("Waiting for an answer")
    while ASK not in watch.answers:
        yield from watch.look()
    if watch.answers[ASK] != "neither":
        yield Abort("Rebreathing was not started: a rise in CO₂ may harm this patient.")

    times_s: list[float] = []
    sheets: list[Sheet] = []
    for number in range(1, settings.measurements + 1):
        began_s = watch.now_s
        spell = Spell(bench, settings, watch, f"{number} of {settings.measurements}. " * (settings.measurements > 1))
        try:
            yield from spell.run()
        except Refusal as refusal:
            yield Mark(SPOILT if isinstance(refusal, Spoilt) else GAVE_UP, str(refusal))
        else:
            assert spell.found is not None
            yield Mark("measurement", describe(spell.found))
            times_s.append(spell.found.table.span.lowered_s)
            sheets.append(spell.found.sheet)
            if settings.measurements > 1:
                yield figures.trend(times_s, sheets)
        yield from watch.leave_circuit()
        yield from watch.wait("Leaving the circuit", LEAVE_S)
        # What spoilt two measurements, or the first, will spoil the rest.
        if number == settings.measurements or not sheets or number - len(sheets) > 1:
            return
        yield from watch.supply(0.0)
        yield Set(plan.GAS, 0)
        if (yield from _between(watch, max(LEAST_REST_S, began_s + 60 * settings.every_min - watch.now_s))):
            return


def _between(watch: Watch, duration_s: float) -> Steps[bool]:
    """Whether the operator has had enough. The patient is off the circuit, and under the monitor's own alarms."""
    watch.answers.pop(WAITING, None)
    yield Prompt(
        WAITING,
        "The next measurement starts by itself.",
        (Choice("finish", "Finish now"),),
        detail="Leave the mask on. Finish now gives the result so far.",
        optional=True,
    )
    text = "Off the circuit until the next measurement"
    finished = yield from watch.wait(text, duration_s, lambda: watch.answers.get(WAITING) == "finish")
    yield Clear(WAITING)
    return finished
