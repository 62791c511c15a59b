"""The protocol of `calorimetry`: breathe quietly until some minutes in a row agree."""

from ....core.procedure import Bench, Mark, Procedure, Step
from ...sitting import check_rig, fitting
from ..sitting import Sitting, follow_a_recording
from .analyse import MOST_O2, STEADY_PERCENT, minutes_of, steadiest, trend
from .exchange import Portion, exchange_of
from .settings import CalorimetrySettings

OVERLAP_S = 20.0
"""Each minute is analysed with so much of the last, so that no breath is cut."""
LAST_BREATH_S = 10.0

AT_REST = (
    "Test the seal, since no sensor can: cover the port for a moment, and feel for air round the mask. "
    "For resting energy: 5 hours without food, 4 without nicotine or caffeine, and 20 minutes lying still and awake. "
    "Do not test with an infection that spreads by air, vomiting, or a chest drain that leaks air."
)


def procedure(bench: Bench, settings: CalorimetrySettings) -> Procedure:
    if not bench.live:
        yield from follow_a_recording()
    check_rig(bench, "Calorimetry", (), ("flow", "o2", "co2"))
    sitting = Sitting(bench, settings)
    yield from sitting.confirm("ready", fitting(settings), AT_REST)
    yield from sitting.settle(0.0)
    start_s, least_s = sitting.now_s, settings.settle_s + 60 * settings.steady_min
    portions: list[Portion] = []
    words, due_s = "Lie still, and breathe quietly", start_s + LAST_BREATH_S + settings.settle_s % 60
    while (taken_s := sitting.now_s - start_s) < settings.time_limit_s:
        yield from sitting.tick()
        if not sitting.stepped:
            continue
        yield Step(words, taken_s / least_s if taken_s < least_s else None)
        if sitting.now_s < due_s + 60:
            continue
        due_s += 60
        known_s = portions[-1].end_s if portions else start_s
        newest = exchange_of(sitting.recording(known_s - OVERLAP_S), settings).portions
        # The last may have been cut short. It is taken next time.
        portions += [one for one in newest[:-1] if (one.start_s + one.end_s) / 2 > known_s]
        if not (minutes := minutes_of(portions, settings)):
            continue
        rich = max(one.inspired_o2 for one in minutes.values()) > MOST_O2
        yield from sitting.show(trend(list(minutes.values()), settings, rich=rich))
        if taken_s >= least_s and (variation := steadiest(minutes, settings, rich=rich)[1]) is not None:
            if variation <= STEADY_PERCENT:
                return
            words = f"Not yet steady: the minutes vary by {variation:.0f}%. Lie still, and breathe quietly"
    yield Mark("time-limit", f"There was no steady state in {settings.time_limit_s:g} s.")
