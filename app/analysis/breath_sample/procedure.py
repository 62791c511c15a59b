"""The protocol of `breath-sample`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...core.breath import Breath, Span
from ...core.channels import ROLES
from ...core.errors import Refusal
from ...core.procedure import Abort, Bench, Choice, Clear, Mark, Procedure, Prompt, Set, Step, Steps, Tick
from ...core.result import Shade
from ..figures import curve, last_breath, time_figure
from ..gather import Gatherer
from ..sitting import CANCELLED, Sitting
from .analytes import ANALYTES, Section
from .gas import BASELINE_S, FAST_WAIT_S
from .sample import is_steady
from .sampler import (
    ACTUATORS,
    BYPASS,
    COLLECTED,
    ISOLATE,
    PURGE_BYPASS,
    PURGE_TUBE,
    PUSH,
    TRAPPED,
    TUBE,
    WATCH,
    Sampler,
)
from .sections import TITLES, section_of, tail_of
from .selection import FALLBACK_DILUTED, Judged, Selection
from .settings import SampleSettings

PURGE_S = 2.0
ROOM_S = 6.0
PUMP_SETTLING_S = 4.0
LEAD_S = 0.15
"""A valve's moment is fixed this long before it, if the breath has not been judged by then."""
DECISION_S = 0.25
"""What the detector needs, from the end of a section, to be sure of it."""
LONGEST_TRANSIT_S = 9.0
VERDICT_S = 20.0
SAME_S = 0.03

READY = Prompt(
    "ready",
    "Fit a new cannula and filter",
    (Choice("ready", "Ready"), Choice("cancel", "Cancel the test")),
    default="ready",
    detail="Do not test through a blocked or injured nostril, or where the cannula would disturb breathing support.",
)


def procedure(bench: Bench, settings: SampleSettings) -> Procedure:
    if bench.live and not bench.actuators and settings.mode != "fast":
        raise Refusal("This rig has no sampler, so it cannot trap gas. With a fast analyser, set the mode to fast.")
    if not bench.actuators and (bench.live or "tube_ml" not in bench.calibration):  # That analyser, or a file.
        yield from _Sitting(bench, settings, None).choose()
        return
    sitting = _Sitting(bench, settings, settings.pump_ml_min)
    if not bench.actuators:  # A stored session, whose valves have already moved.
        yield from sitting.follow_the_recording()
    if settings.mode != "fast":
        sitting.check_sampler()
    yield from sitting.require(READY, CANCELLED)
    yield Set("pump", settings.pump_ml_min)
    if settings.mode == "fast":
        yield from sitting.hold(PURGE_BYPASS, 2 * PURGE_S, "Purging with room air")
        yield Set("v4", 0.0)
        yield from sitting.choose()
        return

    yield from sitting.hold(PURGE_BYPASS, PURGE_S, "Purging with room air")
    yield from sitting.hold(PURGE_TUBE, PURGE_S, "Purging the sample tube")
    if settings.mode == "trap":
        yield from sitting.hold(PUSH, ROOM_S, "Measuring room air")
    for section in settings.sections:
        yield Set("pump", settings.pump_ml_min)
        if not (yield from sitting.trap(section)):
            return
        yield Mark(TRAPPED, section)
        if settings.mode == "collect":
            label = f"“{settings.label}”" if settings.label else "with the patient's name and the time"
            yield from sitting.answer_to(
                Prompt("remove", f"Remove the tube and label it {label}", (Choice("done", "Done"),), "done")
            )
            yield Mark(COLLECTED, settings.label)
            return
        yield from sitting.hold(ISOLATE, 2 * PURGE_S, "Sample trapped: flushing the lines")
        yield Set("pump", settings.push_ml_min)
        yield from sitting.hold(ISOLATE, PUMP_SETTLING_S, "Sample trapped: slowing the pump")
        yield from sitting.push()
        yield from sitting.hold(ISOLATE, 0.2, "Done")


class _Sitting(Sitting):
    """The steps of the protocol. Whichever is under way, breaths go on being judged and prompts raised."""

    def __init__(self, bench: Bench, settings: SampleSettings, pump_ml_min: float | None) -> None:
        super().__init__(bench)
        self._settings = settings
        self._selection = Selection(bench, settings, pump_ml_min)
        self._detector = self._selection.watch.detector
        self._section = settings.sections[0]
        self._fresh: list[Judged] = []
        self._ticks, self._timing = Gatherer(), False
        """Only while a valve is being timed must every tick be read as it comes."""

    def check_sampler(self) -> None:
        settings, sampler = self._settings, Sampler.of(self.bench.calibration)
        if missing := [name for name in ACTUATORS if name not in self.bench.actuators]:
            raise Refusal(f"This rig has no {', '.join(missing)}, so it cannot trap gas.")
        if settings.mode == "trap" and settings.analyte not in self.bench.channels:
            raise Refusal(
                f"This rig has no {ROLES[settings.analyte].label} cell. Collect the gas for a laboratory instead."
            )
        pooled = min((count for section in settings.sections if (count := settings.pooled(section)) > 1), default=None)
        portion_s = self._selection.tube_s / pooled if pooled else 0.0
        transit_s = sampler.transit_s(self._detector.role, settings.pump_ml_min)
        if transit_s < (needed_s := DECISION_S + sampler.valve_delay_s + portion_s + self.bench.latency_s):
            raise Refusal(
                f"Gas reaches the tube {transit_s:.2f} s after it is seen, and the valves need {needed_s:.2f} s. "
                "Lower the pump flow, or lengthen the line."
            )
        if transit_s > LONGEST_TRANSIT_S:
            raise Refusal(f"Gas would take {transit_s:.0f} s to reach the tube. Check the line's volume and the pump.")
        analyte, calibration = ANALYTES[settings.analyte], self.bench.calibration
        corrects = calibration.get(f"{analyte.role}_per_{analyte.interferent}")
        for role in (analyte.role, corrects and analyte.interferent) if settings.mode == "trap" else ():
            if role in self.bench.channels and f"{role}_span" not in calibration:
                raise Refusal(f"The {ROLES[str(role)].label} cell has no span calibration. Calibrate it first.")

    def hold(self, valves: Mapping[str, float], duration_s: float, text: str) -> Steps[None]:
        yield from _set(valves)
        yield from self.wait(duration_s, text)

    def choose(self) -> Steps[None]:
        """With no trap: wait for the breaths, and then for a fast analyser to catch up with the last."""
        wanted, start_s = max(map(self._settings.pooled, self._settings.sections)), self.now_s
        while wanted and not self._given_up(start_s):
            yield self._waiting(0, 1)
            for item in self._read((yield from super().tick())):
                yield from self._show(item)
                if isinstance(item, Judged) and item.criteria:
                    yield replace(item.row, sampled=True)
                    if not (wanted := wanted - 1):
                        break
        end_s = self.now_s + FAST_WAIT_S
        while not wanted and self.now_s < end_s:
            yield Step("Breath chosen", 1 - (end_s - self.now_s) / FAST_WAIT_S)
            yield from super().tick()

    def trap(self, section: Section) -> Steps[bool]:
        """Fill the tube from one breath, or from several in equal parts. False if none came in time."""
        self._section, self._timing, start_s = section, True, self.now_s
        pooled = self._settings.pooled(section)
        portion_s = self._selection.tube_s / pooled
        held: list[Judged] = []
        yield from _set(WATCH)
        opened_s, done_until_s = self.now_s + self.bench.latency_s, 0.0
        while len(held) < pooled:
            if self._given_up(start_s):
                return False
            yield self._waiting(len(held), pooled)
            yield from self.tick()
            judged = next((one for one in reversed(self._fresh) if one.criteria), None)
            breath = judged.breath if judged else self._detector.unfinished() if self._selection.armed else None
            if (
                breath is None
                or breath.expiration_start_s < done_until_s
                or not (gate := self._gate(breath, portion_s))
            ):
                continue
            spare_s = (gate[0] if held else gate[1]) - self.now_s - self.bench.latency_s
            too_soon = judged is None and spare_s > LEAD_S
            if too_soon or spare_s <= 0 or (not held and gate[0] < opened_s):
                continue
            if held:
                yield from _set(TUBE, gate[0])
            yield from _set(BYPASS, gate[1])
            done_until_s = breath.expiration_start_s + 2 * SAME_S
            judged = yield from self._await_verdict(breath, judged, gate[1])
            flowed = self._flowed_steadily(gate[1])
            if judged and judged.criteria and self._still_right(judged, gate, portion_s) and flowed:
                held.append(judged)
            else:
                held.clear()
                yield from _set(TUBE)
                opened_s = self.now_s + self.bench.latency_s
        self._timing = False
        for one in held:
            yield replace(one.row, sampled=True)
        return True

    def push(self) -> Steps[None]:
        role = ANALYTES[self._settings.analyte].role
        history, start_s, drawn_s = self._detector.histories[role], self.now_s, 0.0
        yield from _set(PUSH)
        while (progress := (self.now_s - start_s) / self._settings.push_s) < 1:
            yield Step(f"Reading the {ROLES[role].label} cell", progress)
            yield from self.tick()
            if self.now_s - drawn_s >= 0.5:
                drawn_s, since_s = self.now_s, start_s - BASELINE_S
                response = curve("", history.channel, history.between(since_s, self.now_s), since_s, start_s)
                yield time_figure("Cell response", role, [response])

    def _gate(self, breath: Breath, portion_s: float) -> Span | None:
        """When to tell the valves to open and shut, early by their own delay, for the last portion of the section."""
        tail_s = tail_of(breath, self._section)
        if tail_s is None:
            return None
        sampler, flow_ml_min = Sampler.of(self.bench.calibration), self._settings.pump_ml_min
        shut_s = tail_s + sampler.transit_s(self._detector.role, flow_ml_min) - sampler.valve_delay_s
        return shut_s - portion_s, shut_s

    def _await_verdict(self, breath: Breath, judged: Judged | None, shut_s: float) -> Steps[Judged | None]:
        """The capnometer stays on the patient, through the bypass, until the trapped breath is over."""
        decided = judged is not None
        while self.now_s < shut_s + LEAD_S or not (decided or self.now_s > shut_s + VERDICT_S):
            yield from self.tick()
            later = [one for one in self._fresh if one.breath.expiration_end_s > breath.expiration_start_s]
            if later and not decided:
                decided, judged = True, later[0]
        return judged

    def _still_right(self, judged: Judged, gate: Span, portion_s: float) -> bool:
        """The whole breath may put the section's tail elsewhere than its first part did."""
        final = self._gate(judged.breath, portion_s)
        span = section_of(judged.breath, self._section)
        spare_s = 0.0 if span is None or judged.criteria == FALLBACK_DILUTED else span[1] - span[0] - portion_s
        return final is not None and -SAME_S / 2 <= final[1] - gate[1] <= max(SAME_S / 2, min(spare_s, 0.2))

    def _flowed_steadily(self, shut_s: float) -> bool:
        """If the line was pinched while the gas was on its way, other gas was at the tube when it shut."""
        flow, set_ml_min = self._detector.histories.get("sample_flow"), self._settings.pump_ml_min
        journey = Sampler.of(self.bench.calibration).journey(shut_s, self._detector.role, set_ml_min)
        return flow is None or is_steady(flow.between(*journey), set_ml_min)

    def _given_up(self, start_s: float) -> bool:
        return (self.bench.live or bool(self.bench.actuators)) and self.now_s - start_s > self._settings.give_up_s

    def _waiting(self, held: int, pooled: int) -> Step:
        settings, selection = self._settings, self._selection
        pooling = f" ({held} of {pooled} in the tube)" if pooled > 1 else ""
        if selection.falling_back:
            return Step(f"Fallback: waiting for a sigh, or else a breath that can be corrected{pooling}")
        if settings.breath_type != "resting":
            return Step(f"Waiting for the wanted breath{pooling}")
        good = selection.good_in_a_row
        return Step(f"Waiting for steady breaths: {good} of {settings.run_length}{pooling}", good / settings.run_length)

    def tick(self) -> Steps[Tick]:
        tick = yield from super().tick()
        self._fresh = []
        for item in self._read(tick):
            yield from self._show(item)
            if isinstance(item, Judged):
                self._fresh.append(item)
        return tick

    def _read(self, tick: Tick) -> Iterable[Judged | Prompt | Clear | Abort]:
        step = self._ticks.take() if self._ticks.add(tick) or self._timing or tick.notes else None
        return self._selection.feed(step) if step else ()

    def _show(self, item: Judged | Prompt | Clear | Abort) -> Steps[None]:
        if not isinstance(item, Judged):
            yield item
            return
        yield item.row
        if not item.breath.noise and (span := section_of(item.breath, self._section)):
            history = self._detector.histories[self._detector.role]
            yield last_breath(history, item.breath, Shade(TITLES[self._section], *span))


def _set(valves: Mapping[str, float], at_s: float | None = None) -> Steps[None]:
    for name, value in valves.items():
        yield Set(name, value, at_s)
