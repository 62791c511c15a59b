"""Measure every breath until someone stops the recording."""

from collections import deque

from ...core.procedure import Abort, Bench, Procedure, Prompt, Step, Wait
from ..figures import MOST_POINTS
from ..gather import Gatherer
from ..sitting import GO
from .figures import capnogram_figure, trend_figure
from .pacing import Pacer
from .settings import DeadSpaceSettings
from .stream import Capnography, Measured
from .tide import Tide

READY = Prompt(
    "ready",
    "Fit a new mouthpiece and filter, and put on the nose clip",
    GO,
    default="start",
    detail="Do not test a patient who is short of breath at rest, needs oxygen, may vomit, cannot take the mouthpiece "
    "out, has an injury or recent surgery of the face or mouth, or has an infection that spreads by air.",
)


def procedure(bench: Bench, settings: DeadSpaceSettings) -> Procedure:
    stream, ticks = Capnography(bench, settings), Gatherer()
    recent: deque[Measured] = deque(maxlen=MOST_POINTS)
    accepted, said = 0, ""
    # A metronome changes the breathing that is being measured, so there is one only if it is asked for.
    pacer = Pacer(settings) if bench.live and (settings.metronome_per_min or settings.tidal_target_ml) else None
    tide = Tide(bench.channels["flow"], settings.weight_kg)
    asking = bench.live
    if asking:
        yield READY
    while True:
        tick = yield Wait()
        if asking and (answer := tick.answer(READY.key)):
            asking = False
            if answer == "stop":
                yield Abort("The operator stopped the test before it began.")
                return
        # Breaths count from the first sample, also while the prompt stands, since the analysis sees them all.
        for happening in stream.feed(step) if (step := ticks.step(tick)) else ():
            if not isinstance(happening, Measured):
                yield happening
                continue
            recent.append(happening)
            accepted += happening.row.accepted
            yield happening.row
            if happening.capnogram:
                yield capnogram_figure(happening.capnogram)
                yield trend_figure(recent)
        if pacer:
            for block in tick.blocks:
                if block.role == "flow":
                    tide.feed(block, stream.flow_sign)
            yield pacer.at(tick.time_s, tide, recent)
        text = f"Breathe quietly: {accepted} accepted" if stream.settled else "Breathe quietly: aligning CO₂ with flow"
        if not asking and text != said:
            yield Step(said := text)
