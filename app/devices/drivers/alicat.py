"""Alicat MC mass-flow controllers, as the flow generator.

It goes on delivering when the computer is gone, so nothing here is a guard against that. What this driver does hold: no
set-point counts until it is echoed, and anything unexpected ends in a set-point of zero.

Every request while it runs is answered by the same kind of line, so a line is taken as the answer to the newest request
only when no older one is open.
"""

import re
from collections import deque
from collections.abc import Callable
from math import nan
from typing import Literal

from pydantic import field_validator

from ...core.rig import Condition, Identity
from ...core.settings import Declared, setting
from .alicat_replies import (
    ATMOSPHERE_KPA,
    MASS_FLOW,
    MASS_FLOW_SET_POINT,
    Columns,
    Decoder,
    Line,
    State,
    celsius,
    identity_of,
    kilopascals,
    litres_a_minute,
    stpd_share,
)
from .contract import Driver, InstrumentError, Layout, Moved, Output, Reading, Sample, Setup, Tripped, Wiring, Zeroed
from .script import NOT_READY, REPLY_S, Script, Scripted, blinded, gravest_first

UNIT = "L/min STPD"
RATE_HZ = 5
VOLUME_FLOW_SET_POINT = 36
GASES = {"air": (0, "Air"), "co2": (4, "CO2"), "helium": (7, "He"), "n2": (8, "N2"), "o2": (11, "O2")}
RESEND_S, CONFIRM_S, SETTLE_S = 0.05, 1.2, 2.0
OFF_TARGET_S = 5.0
"""A cylinder that has run out shows in no status word, and the set-point is still echoed."""
NO_FLOW_SHARE = 0.02
"""Of full scale: more than any drift of its zero."""

OFF_TARGET = Condition("off-target", "The flow is not what was set", "Check the gas supply and tubing.", blinding=False)
HELD = Condition("held", "Its valve is held, and ignores the set-point", "The hold is being cancelled.", blinding=False)
OVER_RANGE = Condition(
    "out-of-range", "Flow, pressure or temperature is beyond its range", "Check the supply pressure."
)
_BY_FLAG = {
    "ADC": Condition(
        "faulty", "The flow controller is faulty", "Switch it off and on. If that fails, have it serviced."
    ),
    "OPL": Condition("over-pressure", "It has shut off at its pressure limit", "Look for a blocked tube."),
    **dict.fromkeys(("MOV", "VOV", "POV", "TOV"), OVER_RANGE),
    **dict.fromkeys(("HLD", "EXH"), HELD),
}


class Options(Declared):
    gas: Literal["air", "co2", "helium", "n2", "o2"] = setting("air", "Gas", "What flows through it.", group="Flow")
    highest_flow: float = setting(
        20.0, "Highest flow", "No test may ask for more.", group="Flow", unit=UNIT, low=0.001, high=1000
    )
    reference_c: float = setting(
        25.0, "Reference temperature", "Of its litres, if it does not say.", group="Flow", unit="°C", low=0, high=40
    )
    unit_id: str = setting("A", "Unit letter", "The controller's own, from A to Z.", group="Line")

    @field_validator("unit_id")
    @classmethod
    def _one_letter(cls, value: str) -> str:
        if not re.fullmatch("[A-Za-z]", value):
            raise ValueError("The unit letter (unit_id) must be one letter, from A to Z.")
        return value.upper()


class Alicat(Scripted[Line]):
    """Flows are in L/min STPD, but for those in a `State`."""

    def __init__(self, setup: Setup[Options]) -> None:
        super().__init__(Decoder())
        self._options, self._wiring = setup.options, setup.wiring.get("flow", Wiring())
        self._controls_flow = True
        self._columns: Columns
        self._stpd = self._full_scale = self._tolerance = 0.0
        self._armed = False
        self._wanted, self._wanted_s = 0.0, 0.0
        self._next = 0.0
        self._confirmed, self._going_safe, self._told, self._gave_up = False, True, False, False
        self._open: deque[float] = deque()
        self._sent_s = self._due_s = self._on_target_s = 0.0
        self._flow = nan
        self._surprises = 0
        self._cancel_hold = False
        self._taring = False

    # Start-up

    def start_up(self) -> Script[None]:
        if self._wiring.safe or self._wiring.feedback:
            raise InstrumentError("Its safe flow must be 0, and it takes no feedback. Correct the rig file.")
        yield from self._require_flow_control()
        yield from self._query("S 0", lambda line: line.number(1) is not None)  # before anything can be refused
        self.identity = identity_of((yield from self._table("M", last="M09")))
        source = yield from self._query("LSS", lambda line: re.fullmatch("[A-Z]", line.words[0]))
        if source.words[0] != "U":
            raise InstrumentError(
                "Its set-point source must be the unsaved one, or gas could flow by itself after a power cut. "
                f"Send it {self._options.unit_id}LSS U from a terminal; that needs firmware 10v05 or later."
            )
        self._columns = Columns.read((yield from self._table("D")))
        yield from self._read_scale()
        number, name = GASES[self._options.gas]
        state = self._columns.state((yield from self._query(f"G {number}", self._columns.state)))
        if not state or state.gas != name:
            raise InstrumentError(f"It did not accept {name} as its gas. Check the option `gas`.")
        self.running, self._wanted_s, self._on_target_s = True, self.now_s, self.now_s

    def _require_flow_control(self) -> Script[None]:
        """First of all: on a unit that controls pressure, a set-point of zero can open the valve wide."""
        reply = None
        while reply is None:
            self.send(f"\r@@ {self._options.unit_id}\r".encode())  # it may have been left streaming
            yield from self.wait(0.1)
            reply = yield from self.ask(
                self._request("LV"),
                self._answers(lambda line: line.words[0].isdigit() and len(line.words) < 4),
                tries=1,
            )
        if reply.refused:
            raise InstrumentError(
                "It does not say what it controls. It needs to be a controller with firmware 10v05 or later."
            )
        self._controls_flow = reply.number(0) in (MASS_FLOW_SET_POINT, VOLUME_FLOW_SET_POINT)
        if reply.number(0) != MASS_FLOW_SET_POINT:
            raise InstrumentError("It does not control mass flow. Choose that as its loop variable, on its panel.")

    def _read_scale(self) -> Script[None]:
        reference_c = yield from self._reference("DCFRT S", celsius, self._options.reference_c)
        reference_kpa = yield from self._reference("DCFRP S", kilopascals, ATMOSPHERE_KPA)
        if reference_c is None or reference_kpa is None or not (-1 <= reference_c <= 40 and 90 <= reference_kpa <= 110):
            raise InstrumentError("Its standard conditions are not understood. Choose 25 °C and 1 atm on its panel.")
        self._stpd = stpd_share(reference_c, reference_kpa)
        scale = yield from self._query(f"FPF {MASS_FLOW}", _is_quantity)
        if (top := scale.number(0) or 0) <= 0:
            raise InstrumentError("It does not give its full scale, so a set-point cannot be checked against it.")
        self._full_scale = top * litres_a_minute(scale.words[2]) * self._stpd
        # It keeps a set-point in steps of its own, and shows it rounded.
        column = self._columns.set_point
        self._tolerance = 10.0**-column.decimals * column.size * self._stpd + self._full_scale / 10_000

    def _reference(
        self, command: str, convert: Callable[[float, str], float | None], usual: float
    ) -> Script[float | None]:
        reply = yield from self._query(command, _is_quantity)
        return usual if (value := reply.number(0)) is None else convert(value, reply.words[2])

    def _table(self, letter: str, last: str = "") -> Script[list[Line]]:
        is_row = self._answers(lambda line: line.is_row(letter))
        rows = [(yield from self._query(f"??{letter}*", is_row))]
        while rows[-1].words[0] != last and len(rows) < 100 and (row := (yield from self.wait(0.3, is_row))):
            rows.append(row)
        return rows

    def _query(self, command: str, fits: Callable[[Line], object]) -> Script[Line]:
        return self.demand(self._request(command), self._answers(fits), f"with {command}")

    def _answers(self, fits: Callable[[Line], object]) -> Callable[[Line], object]:
        return lambda line: line.refused or (line.unit == self._options.unit_id and fits(line))

    def _request(self, command: str) -> bytes:
        return f"{self._options.unit_id}{command}\r".encode()

    # Running

    def tick(self) -> None:
        if not self.running:
            return
        now_s = self.now_s
        while self._open and now_s - self._open[0] > REPLY_S:
            self._open.popleft()
            if self._taring:
                self._tared("It did not answer. Try again.")
        if not self._confirmed and not self._gave_up and now_s - self._wanted_s > CONFIRM_S:
            self._trip(f"The flow controller did not take a set-point of {self._wanted:g} {UNIT}.")
        if not self._told and not self._wanted:
            self._send_set_point()  # zero waits for nothing
        elif self._open or (self._told and now_s - self._sent_s < RESEND_S):
            return
        elif self._cancel_hold:
            self._cancel_hold = False
            self._ask("C")
        elif not self._confirmed:
            self._send_set_point()
        elif self.zeroing:
            self._taring = True
            self._ask("V")
        elif now_s >= self._due_s:
            self._due_s = max(self._due_s + 1 / RATE_HZ, now_s + 0.5 / RATE_HZ)
            self._ask("")

    def _send_set_point(self) -> None:
        self._told = True
        value = self._wanted / self._stpd / self._columns.set_point.size
        self._ask(f"S {value:.5f}".rstrip("0").rstrip("."))

    def _ask(self, command: str) -> None:
        self._open.append(self.now_s)
        self._sent_s = self.now_s
        self.send(self._request(command))

    def heard(self, frame: Line) -> None:
        if not self.running or not self._open:
            return
        state = self._columns.state(frame) if frame.unit == self._options.unit_id else None
        if not state and not frame.refused:
            return
        asked_s = self._open.popleft()
        if state:
            self._measure(state, asked_s)
        if self._taring:
            self._tared(None if state else "It refused the tare.")
        if state and self._told and not self._open:
            self._check(state)

    def _measure(self, state: State, asked_s: float) -> None:
        standing = [condition for flag, condition in _BY_FLAG.items() if flag in state.flags]
        self._flow = nan if blinded(standing) else state.flow * self._stpd
        if not abs(self._flow - self._wanted) > 0.05 * self._wanted + NO_FLOW_SHARE / 2 * self._full_scale:
            self._on_target_s = self.now_s
        if self.now_s - max(self._on_target_s, self._wanted_s) > SETTLE_S:
            standing.append(OFF_TARGET)
        self.conditions = gravest_first(standing)
        self.emit(Sample({"flow": self._flow}, late_s=self.now_s - asked_s))

    def _check(self, state: State) -> None:
        echo = state.set_point * self._stpd
        agrees = abs(echo - self._wanted) <= self._tolerance if self._wanted else echo == 0
        held, same_gas = HELD in self.conditions, state.gas == GASES[self._options.gas][1]
        # A hold is cancelled only on a set-point of zero, so that the valve shuts as it is let go.
        self._cancel_hold = held and agrees and not self._wanted and not self._confirmed
        if not self._confirmed and agrees and not held:
            self._confirmed = True
            self.emit(Moved("flow", echo, safe=self._going_safe))
        trouble = None
        if self._confirmed and not agrees:
            trouble = "The flow controller's set-point changed by itself, or on its panel."
        elif held and (self._confirmed or self._wanted):
            trouble = "The flow controller's valve was put on hold."
        elif self._wanted and blinded(self.conditions):
            trouble = f"The flow controller cannot hold its flow. {self.conditions[0].text}."
        elif self._wanted and self.now_s - self._on_target_s > OFF_TARGET_S:
            trouble = f"The flow controller cannot hold its flow. {OFF_TARGET.detail}"
        # With no checksum, one line may be a slip on the wire.
        self._surprises = self._surprises + 1 if trouble or not same_gas else 0
        if self._surprises == 1:
            self._due_s = self.now_s
        elif self._surprises and not same_gas:
            raise InstrumentError(f"Its gas was changed to {state.gas}. It is being set up again.")
        elif trouble:
            self._trip(trouble)
        if self._confirmed and self._next:
            self._want(self._next, safe=False)

    def _trip(self, why: str) -> None:
        stuck = not self._wanted and not self._confirmed
        self.emit(Tripped(f"{why} Shut the gas off by hand." if stuck else why))
        self._armed, self._surprises = False, 0
        self._want(0.0, safe=True)
        self._gave_up = stuck  # said once, though zero goes on being sent

    def _want(self, value: float, *, safe: bool) -> None:
        if not self._wanted:
            self._on_target_s = self.now_s
        self._wanted, self._wanted_s, self._going_safe = value, self.now_s, safe
        self._confirmed = self._told = self._gave_up = self._cancel_hold = False
        self._next = 0.0
        if self.zeroing:
            self._tared("The tare was cut short by a new set-point.")

    def _tared(self, failure: str | None) -> None:
        self.zeroing = self._taring = False
        self.emit(Zeroed(failure))

    @property
    def safe(self) -> bool:
        return self._confirmed and not self._wanted

    def arm(self) -> None:
        self._armed = True

    def set(self, output: str, value: float, count: int | None = None) -> None:
        if output != "flow":
            raise InstrumentError(f"The flow controller has no output called {output}. Its only one is flow.")
        if not self._armed:
            return
        if not self.running:
            self._armed = False
            self.emit(Tripped("The flow controller has not finished starting."))
            return
        highest = min(self._options.highest_flow, self._full_scale)
        if not 0 <= value <= highest:
            self.emit(Tripped(f"The flow controller cannot give {value:g} {UNIT}. Its range is 0 to {highest:.4g}."))
            self.go_safe()
        elif self._confirmed or (self._wanted and not value):
            self._want(abs(value), safe=False)
        else:
            self._next = value  # it waits its turn, or a quick run of set-points would leave all of them unchecked

    def go_safe(self) -> None:
        self._armed, self._next = False, 0.0
        if self._wanted:
            self._want(0.0, safe=True)
        self._going_safe = True

    def zero(self) -> None:
        if not self.running:
            self.emit(Zeroed(NOT_READY))
        elif self.zeroing:
            return
        elif not self.safe or not abs(self._flow) <= NO_FLOW_SHARE * self._full_scale:
            self.emit(Zeroed("Gas may be flowing, and a tare would hide it. Stop the flow first."))
        else:
            self.zeroing = True

    def farewell(self) -> bytes:
        return b"\r" + self._request("S 0") if self._controls_flow else b""


def _is_quantity(line: Line) -> bool:
    """A value, the number of its unit, and the unit's name."""
    return len(line.words) == 3 and line.number(0) is not None and line.words[1].isdigit()


def recognise(data: bytes) -> Identity | None:
    rows = [line for line in Decoder().feed(data) if line.unit and line.is_row("M")]
    if any("ALICAT" in word.upper() for row in rows for word in row.words) and identity_of(rows).serial:
        return identity_of(rows)
    # While it streams it has no letter, and answers to none.
    streamed = re.findall(rb"(?:[-+]\d+\.\d+ +){4,6}[A-Za-z][\w-]*(?: [A-Z0-9]{3})* *\r", data)
    return Identity("Alicat") if len(streamed) >= 3 else None


def _layout(options: Options) -> Layout:
    reading, output = Reading(UNIT, RATE_HZ, "fresh_gas_flow"), Output(0.0, options.highest_flow, UNIT)
    return Layout({"flow": reading}, None, {"flow": output}, silence_s=1.0)


DRIVER = Driver(
    name="alicat",
    title="Alicat MC mass-flow controller",
    baud=19200,
    options=Options,
    layout=_layout,
    converse=Alicat,
    recognise=recognise,
    probe=b"\ra??m*\r",  # in lower case, since A alone is a command to a SPEC gas module
    start_s=10.0,
    zero_on="Stop the flow, and leave the gas supply connected.",
)
