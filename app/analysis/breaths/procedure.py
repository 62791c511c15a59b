"""Watch the breathing until someone stops the recording."""

from ...core.procedure import Bench, Clear, Procedure, Prompt, Wait
from ..breathing import BreathSettings, BreathWatch, Verdict
from ..figures import last_breath
from ..gather import Gatherer


def procedure(bench: Bench, settings: BreathSettings) -> Procedure:
    watch, ticks = BreathWatch(bench, settings), Gatherer()
    while True:
        step = ticks.step((yield Wait()))
        for happening in watch.feed(step) if step else ():
            if isinstance(happening, Prompt | Clear):
                yield happening
            elif isinstance(happening, Verdict):
                yield happening.row
                if not happening.breath.noise:
                    yield last_breath(watch.detector.histories[watch.detector.role], happening.breath)
