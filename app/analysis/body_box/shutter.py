"""Occlusions: each begun at the end of an expiration, short, and repeated until three agree."""

from math import nan

import numpy as np

from ...core.channels import Samples
from ...core.procedure import Abort, Clear, Mark, Prompt, Set, Stage, Step, Steps, Tick
from .closures import NO_FLOW
from .occlusion import PASSING, WANTED, Trial, accepted_volumes, repeatable
from .sitting import Sitting
from .traces import SHUTTER

MOST_CMH2O = 25.0
"""Either way. It is opened at this, well before the rig's own limit would end the test."""
MOST_STRAINS = 2
BREATHS_BETWEEN, LEAST_BETWEEN_S = 4, 8.0
EXPIRED = 0.7
"""Of the usual tidal volume: an expiration that stops sooner has not reached the resting level."""
PATIENCE_BREATHS = 4
OPEN_WITHIN_S = 0.6
HELD_CMH2O = 2.0
ADVICE = "occlusion"
STUCK = "The shutter did not open. Take the mask or mouthpiece off now."


def occlude(sitting: Sitting) -> Steps[None]:
    view, settings = sitting.view, sitting.settings
    seconds = settings.occlusion_s or settings.kind.occlusion_s
    trials: list[Trial] = []
    strains = 0
    for number in range(1, settings.most_occlusions + 1):
        good = min(len(accepted_volumes(trials)), WANTED - 1)
        words = "Breathe quietly, hands on cheeks" if settings.follows_orders else "Waiting for quiet breaths"
        step = Step(f"{words}. Occlusion {number} comes next", good / WANTED)
        yield from _await_moment(sitting, step, seconds, rested=number == 1)
        strains += yield from _shut(sitting, seconds, good / WANTED)
        if strains >= MOST_STRAINS:
            yield Abort(
                f"The subject strained against the shutter {MOST_STRAINS} times. Explain it again, or use the resistor."
            )
        if found := view.survey():
            trials = found.trials
            yield from view.trials(found)
        # A shutter whose own channel says that it stayed open leaves no trial at all.
        if number > 1 and all(PASSING in one.reasons for one in trials):
            yield Abort("The shutter does not shut: air passed it twice. Check it and its drive.")
        if trials and trials[-1].reasons:
            yield Prompt(ADVICE, "That occlusion was rejected", detail=f"{trials[-1].reasons[0]}.")
        else:
            yield Clear(ADVICE)
        # With no calibration there are no volumes to compare, so well-shaped trials are all that can be asked for.
        if repeatable(accepted_volumes(trials)) or sum(not (one.reasons or one.frc_l) for one in trials) >= WANTED:
            break
    yield Clear(ADVICE)


def _await_moment(sitting: Sitting, step: Step, seconds: float, *, rested: bool) -> Steps[None]:
    """Until an expiration ends, with the breath going to the box, and time left for that."""
    view = sitting.view
    ready_s = sitting.now_s + (0.0 if rested else max(LEAST_BETWEEN_S, BREATHS_BETWEEN * view.period_s))
    while True:
        if sitting.return_left_s < max(0.0, ready_s - sitting.now_s) + view.period_s + seconds + 2 * OPEN_WITHIN_S:
            yield from sitting.to_the_room()
        if not sitting.returning:
            yield from sitting.to_the_box()
            ready_s = sitting.now_s + view.period_s
        yield step
        if sitting.now_s < ready_s:
            yield from sitting.tick()
        elif (yield from _expiration_ends(sitting, seconds)):
            return
        else:
            yield from sitting.tick()


def _expiration_ends(sitting: Sitting, seconds: float) -> Steps[bool]:
    view, rate_hz = sitting.view, sitting.bench.channels["flow"].rate_hz
    sign = sitting.settings.inspiration_sign
    give_up_s, expired_l, peak = sitting.now_s + PATIENCE_BREATHS * view.period_s, 0.0, 0.0
    while sitting.returning and sitting.now_s < give_up_s and sitting.return_left_s > seconds + 2 * OPEN_WITHIN_S:
        tick = yield from sitting.tick(looking=False)
        for flow in (sign * _samples(tick, "flow")).tolist():
            if expired_l >= EXPIRED * view.tidal_l and flow > -NO_FLOW * peak:
                return sitting.returning
            expired_l, peak = (expired_l - flow / rate_hz, max(peak, -flow)) if flow < 0 else (0.0, 0.0)
    return False


def _shut(sitting: Sitting, seconds: float, progress: float) -> Steps[bool]:
    """Whether it had to be opened early. The opening goes to the board with the closing, so it needs no later word."""
    settings, open_s = sitting.settings, sitting.now_s + seconds
    yield from sitting.move(SHUTTER, 1)
    yield Set(SHUTTER, 0, open_s)
    if settings.follows_orders:
        yield Stage("pant", {"rate_hz": sum(settings.effort_hz) / 2})
    yield Step("The shutter is shut. Pant gently" if settings.follows_orders else "The shutter is shut", progress)
    strained = False
    while sitting.now_s < open_s:
        tick = yield from sitting.tick(looking=False)
        if np.any(np.abs(_samples(tick, "airway_pressure")) >= MOST_CMH2O):
            strained, open_s = True, sitting.now_s
            yield Set(SHUTTER, 0)
            yield Mark("strain", f"Mask pressure reached {MOST_CMH2O:g} cmH2O, so the shutter was opened")
    yield Stage("quiet")
    yield Step("Breathe quietly", progress)
    yield from _see_it_open(sitting, open_s)
    sitting.positions[SHUTTER] = 0
    return strained


def _see_it_open(sitting: Sitting, open_s: float) -> Steps[None]:
    """By its own channel, which may be dead or only echo the command; and by pressure that moves no air."""
    view = sitting.view
    while sitting.now_s < open_s + OPEN_WITHIN_S + sitting.bench.latency_s:
        yield from sitting.tick(looking=False)
    if sitting.newest.get("shutter", nan) > 0.5:
        yield Abort(STUCK)
    still = NO_FLOW * (view.recent.traces.usual_flow if view.recent else 0.0)
    while not np.any(np.abs(view.last("flow", OPEN_WITHIN_S / 2)) > still):
        if np.any(np.abs(view.last("airway_pressure", OPEN_WITHIN_S / 2)) > HELD_CMH2O):
            yield Abort(STUCK)
        yield from sitting.tick(looking=False)


def _samples(tick: Tick, role: str) -> Samples:
    return np.concatenate([np.empty(0), *(block.values for block in tick.blocks if block.role == role)])
