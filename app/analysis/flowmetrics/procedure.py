"""The protocol of `flowmetrics`: calibrate the bands, then watch until stopped, or guide three forced breaths."""

from collections.abc import Mapping

from ...core.errors import Refusal
from ...core.procedure import Alert, Bench, Clear, Procedure, Prompt, Stage, Step, Steps
from ..sitting import FINISH, GO
from .analyse import LEVEL_BREATHS, values_of
from .doubts import LEAST_BREATHS, site_of
from .live import Live
from .quantities import QUANTITIES
from .settings import FlowmetricsSettings, IndexLimit, parse_alarms
from .survey import Breath

BLOWS, QUIET_S, BLOW_S = 3, 30.0, 10.0
PATIENCE_S = 20.0
SHOWN = ("sfe_max_l_s", "sfi_max_l_s", "phase_angle_deg")
SITES = {
    "none": "no obstruction",
    "upper": "upper airway obstruction",
    "lower": "lower airway obstruction",
    "both": "obstruction in both phases",
}
BEFORE_BLOWING = (
    "Fit a new filter, a mouthpiece and a nose clip. Do not test after a recent heart attack, pneumothorax, or surgery "
    "to the eye, chest or abdomen; nor with an aneurysm or blood in the sputum."
)
UNMEASURED = "The index alarms cannot be watched"


def procedure(bench: Bench, settings: FlowmetricsSettings) -> Procedure:
    live = Live(bench, settings, settings.relaxed_percent / 100)
    live.forced = settings.manoeuvre == "forced"
    if live.forced and bench.live:
        if settings.species != "human":
            raise Refusal("A forced breath needs a person who can follow instructions.")
        yield from live.require(live.question("ready", "Is the patient fit to blow hard?", BEFORE_BLOWING))
    if bench.live:
        yield from live.calibrate()
    yield from _blows(live) if live.forced and bench.live else _watch(live, settings)


def _watch(live: Live, settings: FlowmetricsSettings) -> Steps[None]:
    limits, measured_s = parse_alarms(settings.alarms), live.now_s
    first: list[Breath] = []
    yield Step("Breathe quietly, and keep still")
    while True:
        yield from live.tick()
        if not live.surveyed:
            continue
        breaths, own = live.recent()
        values: Mapping[str, float] = {}
        if live.found and len(breaths) >= LEAST_BREATHS:
            first = first if len(first) >= LEVEL_BREATHS else breaths[:LEVEL_BREATHS]
            values, measured_s = values_of(live.found, breaths, own, settings, first).values, live.now_s
            said = [_in_words(name, values[name]) for name in SHOWN if name in values]
            if not live.forced and (site := site_of(live.found, values, settings)):
                said.append(SITES[site])
            yield Clear("sensors")
            yield Step(f"{' · '.join(said) or 'Recording'}. Press Stop to finish.")
        elif live.now_s - measured_s > PATIENCE_S:
            yield Step("No breath can be measured")
            yield Prompt("sensors", "Check the patient, the mask and the bands", detail=live.trouble or "")
        for number, limit in enumerate(limits):
            yield _alert(number, limit, values.get(limit.name))
        if limits:
            blind = [QUANTITIES[one.name].label for one in limits if one.name not in values]
            yield Alert("index-unmeasured", UNMEASURED, bool(blind), f"No value for: {', '.join(blind)}.", 60.0)


def _alert(number: int, limit: IndexLimit, value: float | None) -> Alert:
    key, text = f"index-{number}", f"{QUANTITIES[limit.name].label} {'high' if limit.above else 'low'}"
    if value is None:
        return Alert(key, text, None)
    holds = value > limit.value if limit.above else value < limit.value
    return Alert(key, text, holds, f"{_in_words(limit.name, value)} (limit {limit.value:g})")


def _in_words(name: str, value: float) -> str:
    quantity = QUANTITIES[name]
    return f"{quantity.label} {value:.{quantity.digits}f} {quantity.unit}".strip().replace(" °", "°")


def _blows(live: Live) -> Steps[None]:
    for number in range(1, BLOWS + 1):
        prompt = live.question("blow", f"Ready for blow {number} of {BLOWS}?", "", (GO[0], FINISH))
        if (yield from live.answer_to(prompt)) == FINISH.key:
            return
        yield from live.wait(QUIET_S, "Breathe quietly")
        yield Stage("forced")
        yield from live.wait(BLOW_S, "Breathe right in, and blast it all out")
    yield from live.wait(QUIET_S / 2, "Breathe quietly")
