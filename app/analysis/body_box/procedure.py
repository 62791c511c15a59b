"""The protocol of `body-box`."""

from ...core import box as keys
from ...core.errors import Refusal
from ...core.procedure import Bench, Mark, Procedure, Prompt, Stage, Step, Steps
from ..sitting import GO, NOT_BEGUN, check_unaided
from . import doubts
from .analyse import REMARK
from .cabinet import Cabinet
from .linked import LINKED
from .readings import FEWEST_LOOPS
from .settings import BodyBoxSettings
from .settling import settle
from .shutter import BREATHS_BETWEEN, occlude
from .sitting import CutShort, Sitting
from .traces import HEATER, RESISTOR, SHUTTER

LEAST_LOOPS_S, PATIENCE_S = 10.0, 90.0
RESISTOR_ROUNDS = 2
"""In and out by turns, so that a slow change in the airways does not pass for volume."""
PLATEAU_S, PLATEAU_L = 1.0, 0.025
SLOW_BREATHS = (
    ("breathe-in", "Breathe in slowly, right to the top", 1, 12.0),
    ("breathe-out", "Now out slowly, until nothing is left", -1, 24.0),
)
"""The stage, its words, the way that volume goes, and the longest that it is waited for."""

PERSON = Prompt(
    "ready",
    "Fit a new filter and mouthpiece, explain the shutter, and shut the door",
    GO,
    default="start",
    detail="Do not test after a recent heart attack, pneumothorax, or surgery of the eye, ear, chest or abdomen; nor "
    "with an aneurysm, fear of closed spaces, an infection that spreads by air, or oxygen or a drip that cannot stop.",
)
ANIMAL = Prompt(
    "ready",
    "Fit a clean mask and a new filter, close the neck seal, and shut the door",
    GO,
    default="start",
    detail="Do not test an animal that is short of breath at rest, overheated, struggling, or may vomit. The seal must "
    "not press on its windpipe. Stay beside it.",
)
UNCALIBRATED = "This test will show loops, but give no litres"


def procedure(bench: Bench, settings: BodyBoxSettings) -> Procedure:
    sitting = Sitting(bench, settings)
    if not bench.live:
        yield from sitting.follow_the_recording()
    _check_rig(bench, settings)
    if why := Cabinet.of(settings, bench.calibration).uncalibrated:
        yield from sitting.require(Prompt("uncalibrated", UNCALIBRATED, GO, "stop", why), f"{NOT_BEGUN} {why}")
    yield from sitting.require(PERSON if settings.species == "human" else ANIMAL)
    sitting.began_s = sitting.now_s
    try:
        yield from _measure(sitting)
    except CutShort as why:
        yield Mark(REMARK, f"The test was cut short: {why}.")


def _measure(sitting: Sitting) -> Steps[None]:
    settings = sitting.settings
    yield Stage("quiet")
    yield from settle(sitting)
    yield from _gather_loops(sitting, loaded=False)
    if (found := sitting.view.survey()) and doubts.unfit(found, settings):
        return  # The analysis names it, and the airway is not shut for nothing.
    if settings.route == "occlusion":
        yield from occlude(sitting)
    elif settings.route == "resistor":
        for _ in range(RESISTOR_ROUNDS):
            yield from _gather_loops(sitting, loaded=True)
            yield from _gather_loops(sitting, loaded=False)
    yield from sitting.to_the_room()
    for _ in range(settings.linked_manoeuvres if settings.follows_orders else 0):
        yield from _slow_manoeuvre(sitting)


def _check_rig(bench: Bench, settings: BodyBoxSettings) -> None:
    check_unaided(bench, "The body box")
    if settings.route == "occlusion" and not (SHUTTER in bench.actuators and "airway_pressure" in bench.channels):
        raise Refusal("This rig has no shutter, or no mask pressure. Set frc_method to resistor or none.")
    if settings.route == "resistor" and RESISTOR not in bench.actuators:
        raise Refusal("This rig has no resistor. Set frc_method to occlusion or none.")
    if settings.route == "resistor" and not (
        "added_resistance" in bench.channels or keys.RESISTOR in bench.calibration
    ):
        raise Refusal(f"The resistor's size is not known. Give {keys.RESISTOR} in the rig's file.")
    if settings.box_temperature_c is not None and not (HEATER in bench.actuators and "temperature" in bench.channels):
        raise Refusal("This rig has no heater, or no temperature channel. Leave box_temperature_c out.")


def _gather_loops(sitting: Sitting, *, loaded: bool) -> Steps[None]:
    """It gives up on breaths that stay bad: the result then says why they were."""
    view, wanted, start_s = sitting.view, sitting.settings.quiet_breaths, sitting.now_s
    before = view.good[loaded]
    while (taken_s := sitting.now_s - start_s) < LEAST_LOOPS_S or view.good[loaded] - before < wanted:
        count = view.good[loaded] - before
        if taken_s > PATIENCE_S * (1 if count < FEWEST_LOOPS else 2) or (loaded and taken_s > PATIENCE_S):
            break
        yield from sitting.to_the_box()
        yield from sitting.move(RESISTOR, int(loaded))
        words = "The resistor is in" if loaded else "Breathe quietly"
        yield Step(f"{words}: {min(count, wanted)} of {wanted} loops", min(1.0, count / wanted))
        yield from sitting.tick()
    yield from sitting.move(RESISTOR, 0)


def _slow_manoeuvre(sitting: Sitting) -> Steps[None]:
    view, rate_hz = sitting.view, sitting.bench.channels["flow"].rate_hz
    yield Step("Breathe quietly, and stay on the mouthpiece")
    yield from sitting.wait(BREATHS_BETWEEN / 2 * view.period_s)
    yield Mark(LINKED)
    for stage, words, way, longest_s in SLOW_BREATHS:
        yield Stage(stage)
        yield Step(words)
        start_s = sitting.now_s
        while (taken_s := sitting.now_s - start_s) < longest_s:
            yield from sitting.tick(looking=False)
            moved_l = way * view.flow(taken_s).sum() / rate_hz
            if moved_l > view.tidal_l and abs(view.flow(PLATEAU_S)).sum() / rate_hz < PLATEAU_L:
                break
        view.breathed_s = sitting.now_s  # It is one long breath, which is not yet whole.
    yield Stage("quiet")
    yield Step("Breathe quietly")
    yield from sitting.wait(BREATHS_BETWEEN / 2 * view.period_s)
