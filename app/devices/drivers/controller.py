"""Eupnea's own controller for valves, pump, shutter, heater and analogue inputs. See docs/controller.md.

Start-up: identify the board; fence off whatever an earlier conversation left, with a SAFE far ahead in the sequence;
then wire every output. After that, all that is said of the outputs comes from the board's numbered reports.

The board obeys every SAFE, even a repeated one. So nothing is sent after a SAFE until the board has taken it, or a
resend could undo the arming that followed.
"""

from enum import Enum, auto
from math import nan

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from . import controller_frames as frames
from .contract import (
    Conversation,
    Counter,
    Driver,
    Event,
    InstrumentError,
    Layout,
    Moved,
    Output,
    Reading,
    Sample,
    Send,
    Setup,
    Tripped,
)
from .controller_frames import Command, Decoder, Hello, Report, State, What
from .controller_outbox import Outbox
from .controller_wiring import INPUTS, LEVELS, SWITCHES, TICK_HZ, Pin, wire_all

MODEL = "Eupnea controller"
SAMPLE_HZ = 100
IDENTIFY_S = 0.1
BEAT_S = 0.04
FENCE = 1024
"""More than an earlier conversation can have had on its way."""
LATE_S = 0.005 + 0.00015 + 29 * 10 / 117647
"""Half the averaging window, the time to make the frame, and its 29 bytes at the board's true baud rate."""
CLIPPED, CLIPPED_SHOWN_TICKS = 10 * 1023, 2000
"""Every conversion was at the top, so the true voltage may be anything above it."""

_REASONS: dict[int, str] = {
    What.ASKED: "something else on its line told it to",
    What.SILENCE: "it heard nothing from the computer for 0.5 s",
    What.QUEUE_FULL: "more than 32 commands were waiting",
    What.BAD_COMMAND: "it was sent a command that it cannot carry out",
    What.STALE_ARM: "the order to begin was out of date when it came",
    What.UNHEARD: "the computer fell behind its reports",
}


class ControllerOptions(Declared):
    reference_v: float = setting(
        5.0,
        "Reference voltage",
        "What the board's 5 V pin really measures. The analogue inputs are read against it.",
        group="Controller",
        unit="V",
        low=3.0,
        high=5.5,
    )


class _Stage(Enum):
    IDENTIFYING = auto()
    LISTENING = auto()
    FENCING = auto()
    WIRING = auto()
    RUNNING = auto()


class Controller(Conversation):
    def __init__(self, setup: Setup[ControllerOptions]) -> None:
        reference_v = setup.options.reference_v
        self._pins = {name: Pin(name, wiring, reference_v) for name, wiring in setup.wiring.items()}
        self._volts_per_step = reference_v / frames.FULL
        self._decoder, self._outbox = Decoder(), Outbox()
        self._stage = _Stage.IDENTIFYING
        self._events: list[Event] = []
        self._failure: str | None = None
        self._call_s = 0.0
        """When the next IDENTIFY or heartbeat is due."""
        self._state: State | None = None
        self._seen_tick = 0
        self._next_report = 0
        self._armed = False
        self._settling = False
        """A SAFE is on its way, or reports from before it are."""
        self._held: list[tuple[Command, Moved | None]] = []
        """What was asked for meanwhile."""
        self._promised: dict[int, Moved] = {}
        """Commands that have yet to run, by sequence number."""
        self._away: set[str] = set()
        self._clipped: dict[str, int] = {}
        """By input, the tick at which it last was."""

    def step(self, data: bytes, now_s: float) -> list[Event]:
        if self._failure and not self._events:
            raise InstrumentError(self._failure)
        before = self._state
        for message in self._decoder.feed(data) if data else ():
            if self._failure:
                break
            if isinstance(message, State):
                self._hear_state(message)
            elif isinstance(message, Report):
                self._hear_report(message)
            elif self._stage is _Stage.IDENTIFYING:
                self._hear_hello(message)
        if not self._failure:
            self._speak(now_s, sampled=self._state is not before)
        events, self._events = self._events, []
        return events

    def farewell(self) -> bytes:
        return b"" if self.identity is None else frames.SAFE.framed(self._outbox.next_sequence)

    @property
    def safe(self) -> bool:
        if not self.running or self._state is None or self._state.away:
            return False
        return not (self._settling or self._promised or self._away)

    def arm(self) -> None:
        if not self.running:
            self._events.append(Tripped("The controller is not ready. Wait until it is, and begin again."))
        elif not self._armed:
            self._armed = True
            # The tick is taken now, not when the frame is sent, so that a freeze in between makes it stale.
            self._order(frames.arm(self._seen_tick), None)

    def set(self, output: str, value: float, count: int | None = None) -> None:
        if not self._armed:
            return
        pin = self._pins.get(output)
        if pin is None:
            self._trip(f"The rig does not use the controller's {output}.")
        elif not pin.takes(value):
            self._trip(f"The controller's {output} cannot be set to {value:g}.")
        else:
            self._order(pin.set(value, count), Moved(output, value))

    def go_safe(self) -> None:
        # Unarmed, it is safe already or on its way there; asking again would only put off the board's word.
        if self._armed:
            self._send_safe()

    def _order(self, command: Command, promise: Moved | None) -> None:
        if self._settling:
            self._held.append((command, promise))
            return
        sequence = self._outbox.add(command)
        if promise:
            self._promised[sequence] = promise

    def _send_safe(self) -> None:
        self._armed = False
        self._held.clear()
        if not self._settling:
            self._settling = True
            self._outbox.replace_with_safe()

    def _trip(self, why: str) -> None:
        self._events.append(Tripped(why))
        self._send_safe()

    def _fail(self, why: str) -> None:
        """The error is raised by the next step, so that the events before it are not lost."""
        if not self.running:
            raise InstrumentError(why)
        self._events.append(Tripped(why))
        self._failure, self.running, self._armed = why, False, False

    def _speak(self, now_s: float, sampled: bool) -> None:
        data = self._outbox.due(now_s)
        if self._outbox.stuck:
            self._fail("The controller does not take commands. Check its cable.")
        elif now_s >= self._call_s:
            if self._stage is _Stage.IDENTIFYING:
                data, self._call_s = frames.IDENTIFY, now_s + IDENTIFY_S
            # Only in answer to a sample: a computer that cannot hear the board must not keep it armed.
            elif sampled and self._stage in (_Stage.WIRING, _Stage.RUNNING):
                data, self._call_s = data + frames.beat(self._next_report), now_s + BEAT_S
        if data:
            self._events.append(Send(data))

    def _hear_hello(self, hello: Hello) -> None:
        if hello.version != frames.VERSION:
            raise InstrumentError(
                f"The controller speaks version {hello.version} of the protocol, and this Eupnea speaks version "
                f"{frames.VERSION}. Flash the firmware that came with this Eupnea."
            )
        self.identity, self._stage, self._call_s = _identity(hello), _Stage.LISTENING, 0.0

    def _hear_state(self, state: State) -> None:
        if self._stage is _Stage.RUNNING:
            self._follow(state)
        elif self._stage is not _Stage.IDENTIFYING:
            self._start_up(state)

    def _start_up(self, state: State) -> None:
        self._outbox.acknowledge(state.expected)
        self._state = state
        if not self._outbox.empty:
            return
        if self._stage is _Stage.LISTENING:
            self._outbox.next_sequence = (state.expected + FENCE) % frames.SEQUENCES
            self._outbox.replace_with_safe()
            self._stage = _Stage.FENCING
        elif self._stage is _Stage.FENCING:
            self._next_report = state.reports
            for command in wire_all(self._pins):
                self._outbox.add(command)
            self._stage = _Stage.WIRING
        elif not state.wired or state.armed or state.away or state.reports != self._next_report:
            self._fail("The controller refused the rig's wiring. Flash the firmware that came with this Eupnea.")
        else:
            self._stage, self.running, self._seen_tick = _Stage.RUNNING, True, state.tick
            self._sample(state)
            self._events += [Moved(name, pin.wiring.safe, state.tick, safe=True) for name, pin in self._pins.items()]

    def _follow(self, state: State) -> None:
        if not state.wired:
            self._restarted(state)
            return
        if self._state and not _is_after(state.tick, self._state.tick):
            return
        self._state = state
        self._see(state.tick)
        self._sample(state)
        self._outbox.acknowledge(state.expected)
        if not self._outbox.empty or state.reports != self._next_report:
            return
        # Nothing is on its way in either direction, so the board and this side must agree.
        if state.expected != self._outbox.next_sequence or (state.armed and (self._settling or not self._armed)):
            self._fail("The controller is taking commands from elsewhere. Close any other program that uses its port.")
        elif self._settling:
            self._settling, held, self._held = False, self._held, []
            self._promised.clear()
            for command, promise in held:
                self._order(command, promise)
        elif self._armed and not state.armed:
            self._trip(self._explain(state.reason, None))

    def _restarted(self, state: State) -> None:
        # Its clock has begun again, which only a new conversation can tell the transport.
        self._events += [Moved(name, 0.0, safe=True) for name in SWITCHES if name in self._away]
        cause = "its program hung" if state.reason == What.WATCHDOG else "it was reset or lost power"
        self._fail(f"The controller started again, as {cause}. Every output was switched off.")

    def _hear_report(self, report: Report) -> None:
        if self._stage is not _Stage.RUNNING or report.number != self._next_report:
            return
        self._next_report = (report.number + 1) % frames.REPORTS
        self._see(report.tick)
        if report.what == What.DONE:
            self._done(report)
            return
        if not (report.what == What.ASKED and self._settling):
            self._trip(self._explain(report.what, report.about))
        self._events += [
            Moved(name, pin.wiring.safe, report.tick, safe=True)
            for name, pin in self._pins.items()
            if name in self._away
        ]
        self._away.clear()

    def _done(self, report: Report) -> None:
        promise = self._promised.pop(report.about, None)
        if promise is None:
            self._trip("The controller carried out a command that it was not sent.")
            return
        self._events.append(Moved(promise.output, promise.value, report.tick))
        if promise.value == self._pins[promise.output].wiring.safe:
            self._away.discard(promise.output)
        else:
            self._away.add(promise.output)

    def _see(self, tick: int) -> None:
        if _is_after(tick, self._seen_tick):
            self._seen_tick = tick

    def _sample(self, state: State) -> None:
        sums = dict(zip(INPUTS, state.sums, strict=True))
        if self._clipped or max(state.sums) >= CLIPPED:
            self._clipped = {
                name: tick
                for name, tick in self._clipped.items()
                if (state.tick - tick) % frames.TICKS < CLIPPED_SHOWN_TICKS
            } | {name: state.tick for name, steps in sums.items() if steps >= CLIPPED}
            self.conditions = tuple(map(_beyond_range, sorted(self._clipped)))
        volts = {name: steps * self._volts_per_step if steps < CLIPPED else nan for name, steps in sums.items()}
        self._events.append(Sample(volts, state.tick, LATE_S))

    def _explain(self, what: int, about: int | None) -> str:
        pin = self._pins.get(f"d{about}")
        if what == What.LIMIT and pin and pin.wiring.longest_s:
            why = f"{pin.name} was held for its limit of {pin.wiring.longest_s:g} s"
        else:
            why = _REASONS.get(what, f"it met trouble number {what}")
        return f"The controller went safe, as {why}."


def _beyond_range(name: str) -> Condition:
    return Condition(f"out-of-range-{name}", f"Input {name} is beyond its range", "Check its sensor.", blinding=False)


def _is_after(tick: int, other: int) -> bool:
    return 0 < (tick - other) % frames.TICKS < frames.TICKS // 2


def _identity(hello: Hello) -> Identity:
    return Identity(MODEL, hello.serial, emulated=hello.serial == "EMULATED")


def _recognise(data: bytes) -> Identity | None:
    messages = Decoder().feed(data)
    for message in messages:
        if isinstance(message, Hello):
            return _identity(message)
    # A bootloader may have swallowed the probe. One sound frame could be chance; two are not.
    return Identity(MODEL) if len(messages) >= 2 else None


def _layout(options: ControllerOptions) -> Layout:
    return Layout(
        readings=dict.fromkeys(INPUTS, Reading("V", SAMPLE_HZ)),
        counter=Counter(TICK_HZ, frames.TICKS),
        outputs={name: Output(switch=name in SWITCHES, fails_safe=True) for name in SWITCHES + LEVELS},
    )


DRIVER = Driver(
    name="controller",
    title="Eupnea controller (Arduino Uno or Nano)",
    baud=115200,
    options=ControllerOptions,
    layout=_layout,
    converse=Controller,
    recognise=_recognise,
    probe=frames.IDENTIFY,
)
