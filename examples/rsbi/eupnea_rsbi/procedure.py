"""What happens at the bedside. It only watches: the clinician takes the support away, and gives it back."""

from eupnea.core.procedure import Bench, Choice, Procedure, Prompt, Step, Wait

from .counting import counted, flow_detector
from .settings import SUPPORT, RsbiSettings

QUESTION = Prompt(
    SUPPORT,
    "What support does the patient have now?",
    (Choice("none", "None"), Choice("assisted", "CPAP or ventilator"), Choice("unknown", "Not known")),
    default="unknown",  # With no one to ask, nothing is assumed.
    detail="Timing starts with your answer.",
)


def procedure(bench: Bench, settings: RsbiSettings) -> Procedure:
    settings.check_patient()  # Before the first wait, a refusal stops the test from starting.
    detector = flow_detector(bench.channels, settings)
    start_s = settings.settle_s
    if settings.support is None:
        yield QUESTION
        while (tick := (yield Wait())).answer(SUPPORT) is None:
            detector.feed(tick.blocks)
        detector.feed(tick.blocks)
        start_s += next(note.time_s for note in tick.notes if (note.kind, note.key) == ("answer", SUPPORT))

    end_s = start_s + settings.count_s
    while (tick := (yield Wait())).time_s < end_s:
        # `yield from` needs a generator here: each yield is sent a tick, which a list cannot take.
        yield from (row for row in counted(detector.feed(tick.blocks), start_s, end_s))
        if tick.time_s < start_s:
            yield Step("Letting the breathing settle", 1 - (start_s - tick.time_s) / max(settings.settle_s, 1.0))
        else:
            yield Step("Counting breaths", (tick.time_s - start_s) / settings.count_s)
