"""The protocols of `dlco`."""

from ....core.errors import Refusal
from ....core.procedure import Abort, Bench, Mark, Procedure, Stage, Step, Steps
from ...sitting import GO, check_rig, fitting
from .. import closed
from ..formulas import JONES_MEADE_SHARE
from ..sitting import GO_ON, MOUTH, Sitting, follow_a_recording
from ..trials import Trial
from .analyse import DLCO, MOST_TESTS, WHY_NOT_MORE, agreeing, judge
from .gases import TRACERS, read_doses
from .settings import DOSE, DlcoSettings, Method
from .single_breath import HOLD_S, INSPIRED_SHARE

SETTLE_S = 12.0
PLATEAU_S, PLATEAU_L = 0.6, 0.025
EMPTYING_S, FILLING_S = 12.0, 5.0
"""The longest that each is waited for."""
IN_S, OUT_S = 1.6, 3.0
"""What is asked for."""
TO_THE_SAMPLE_S = 1.0
"""From the word to breathe out until the middle of the sample."""
TIDAL_S = {"rebreathing": (20.0, 45.0), "steady-state": (60.0, 80.0)}
TIDAL_BREATHS = 8
"""On the gas for the first time and for so many breaths; and never past the second."""
MOST_PPM_S = 90_000.0
"""Of a steady supply: 0.3% for 30 s, or 0.1% for 90."""

NOT_WITH = (
    "Do not test in pregnancy, CO poisoning or severe hypoxaemia; with an infection that spreads by air; or with "
    "oxygen that cannot be stopped for 10 minutes. Smoking today lowers the result."
)
NO_FULL_BREATH = " Allow no full breath after a recent heart attack, pneumothorax, or eye, chest or abdominal surgery."


def procedure(bench: Bench, settings: DlcoSettings) -> Procedure:
    if not bench.live:
        yield from follow_a_recording()
    method, sitting = settings.live_method, Sitting(bench, settings)
    _check(bench, settings, method)
    extra = ". Check the absorber and the oxygen" * (method == "rebreathing")
    yield from sitting.confirm(
        "ready", fitting(settings) + extra, NOT_WITH + NO_FULL_BREATH * (method == "single-breath")
    )
    accepted: list[Trial] = []
    for done in range(MOST_TESTS):
        if (so_far := settings.earlier_tests + done) >= MOST_TESTS:
            words = f"This patient has had {so_far} DLCO tests in this visit"
            if not (yield from sitting.ask("too-many", words, WHY_NOT_MORE, GO_ON if done else GO)):
                if not done:
                    yield Abort(f"{words}, and was given no more.")
                return
        start_s = sitting.now_s
        yield from sitting.settle(0.0 if method == "rebreathing" else SETTLE_S)
        yield from _single_breath(sitting) if method == "single-breath" else _tidal_breaths(sitting, method)
        yield from sitting.wait(1.0)  # The last of the gas is still in the sampling line.
        trial = _judged(sitting, settings.model_copy(update={"method": method}), start_s)
        if trial.figures:
            yield from sitting.show(trial.figures[0])
        accepted += [] if trial.rejected else [trial]
        # A single breath can be coached. Quiet breaths that fail twice will fail again.
        hopeless = method != "single-breath" and done + 1 - len(accepted) >= 2
        if len(agreeing(accepted, method)) >= settings.trials or hopeless or done + 1 == MOST_TESTS:
            return
        verdict = f"was rejected. {trial.rejected}" if trial.rejected else f"gave {trial.values[DLCO]:.1f} mL/min/mmHg."
        if not (yield from sitting.rest(settings.rest_s, f"Trial {done + 1} {verdict}")):
            return


def _check(bench: Bench, settings: DlcoSettings, method: Method) -> None:
    what = f"DLCO by {method.replace('-', ' ')}"
    if method == "rebreathing":
        check_rig(bench, what, closed.ACTUATORS, closed.ROLES)
    else:
        check_rig(bench, what, (MOUTH,), ("flow", "o2"))
    if method == "single-breath" and not settings.follows_orders:
        raise Refusal("A single breath is for a person of 6 years or more. Set method to rebreathing or steady-state.")
    # No CO is given for a trial that could not be read.
    volume = {
        "single-breath": None,
        "rebreathing": settings.frc_l,
        "steady-state": settings.frc_l or settings.weight_kg,
    }
    if not (volume[method] or any(role in bench.channels for role in TRACERS)):
        remedy = "" if method == "single-breath" else " Or give frc_l."
        raise Refusal(f"{what} needs a channel for a tracer gas, CH₄ or helium.{remedy}")


def _judged(sitting: Sitting, settings: DlcoSettings, since_s: float) -> Trial:
    """A record with no test gas in it is refused, which ends the test: another try would fare no better."""
    return judge(read_doses(sitting.recording(since_s), settings), settings, sitting.bench.calibration)[1][-1]


def _single_breath(sitting: Sitting) -> Steps[None]:
    tide = sitting.tide
    yield from sitting.breathing_out()
    yield Stage("breathe-out")
    yield Step("Breathe out slowly, until nothing is left")
    yield from _to_a_plateau(sitting, -1, EMPTYING_S)
    yield from sitting.to_the_gas()
    yield Mark(DOSE)
    sitting.breathed_s, empty_l = sitting.now_s, tide.level_l
    yield Stage("breathe-in", {"seconds": IN_S})
    yield Step("Now in, fast, right to the top")
    course = yield from _to_a_plateau(sitting, 1, FILLING_S)
    if not tide.exhaling:  # Air drawn in after this would dilute the dose, so the valve waits for the breath out.
        full_l = tide.level_l - empty_l
        began_s, nearly_s = (
            next((time_s for time_s, level_l in course if level_l - empty_l >= share * full_l), sitting.now_s)
            for share in (0.02, INSPIRED_SHARE)
        )
        out_s = began_s + JONES_MEADE_SHARE * (nearly_s - began_s) + HOLD_S - TO_THE_SAMPLE_S
        yield from sitting.wait(out_s - sitting.now_s, "Hold it. Do not strain")
    yield Stage("breathe-out", {"seconds": OUT_S})
    yield Step("Now out, smoothly, all the way")
    sitting.breathed_s, asked_s = sitting.now_s, sitting.now_s
    while not tide.exhaling and sitting.now_s < asked_s + OUT_S:
        yield from sitting.tick()
    yield from sitting.to_the_room()
    yield from _to_a_plateau(sitting, -1, EMPTYING_S)
    yield Stage("quiet")
    yield from sitting.wait(2.0, "Breathe normally")


def _to_a_plateau(sitting: Sitting, way: int, longest_s: float) -> Steps[list[tuple[float, float]]]:
    """Until a stroke this way has come to rest. Returns its times and levels."""
    tide, start_s = sitting.tide, sitting.now_s
    course, behind = [(start_s, tide.level_l)], 0
    while sitting.now_s < start_s + longest_s:
        yield from sitting.tick()
        course.append((sitting.now_s, tide.level_l))
        while course[behind + 1][0] <= sitting.now_s - PLATEAU_S:
            behind += 1
        far = way * (tide.level_l - course[0][1]) > tide.tidal_l
        if far and way * (tide.level_l - course[behind][1]) < PLATEAU_L:
            break
    return course


def _tidal_breaths(sitting: Sitting, method: Method) -> Steps[None]:
    tide, (least_s, longest_s) = sitting.tide, TIDAL_S[method]
    if method == "rebreathing":
        yield from closed.fill(sitting)
    yield from sitting.breathing_out()
    yield from sitting.to_the_gas()
    yield Mark(DOSE)
    feed = closed.OxygenFeed(sitting) if method == "rebreathing" else None
    yield from feed.start() if feed else ()
    before, strongest_ppm = tide.count, 0.0
    while (on_s := sitting.on_gas_s) < longest_s and (feed or strongest_ppm * on_s < MOST_PPM_S):
        done = min(on_s / least_s, (tide.count - before) / TIDAL_BREATHS)
        if done >= 1 and tide.exhaling:
            break
        if sitting.stepped:
            strongest_ppm = max(strongest_ppm, float(sitting.recent("co", 1.0).max(initial=0.0)))
            yield Step("Breathe quietly, on the test gas", min(1.0, done))
        yield from sitting.tick()
        yield from feed.tend() if feed else ()
    yield from feed.stop() if feed else ()
    yield from sitting.to_the_room()
    yield from sitting.wait(tide.period_s, "Breathe quietly")
