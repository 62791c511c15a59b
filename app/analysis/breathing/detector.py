"""One detector for every test, live and on files: it picks the signal, and the way to read it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from math import hypot

import numpy as np

from ...core.breath import Breath
from ...core.channels import Block, Channel, Samples
from ...core.errors import EupneaError, Refusal
from .airflow import AirflowDetector
from .criteria import BreathSettings
from .cycle import Sensor
from .effort import with_effort, with_volume
from .gas import Gas, GasDetector
from .orientation import flow_sign, is_ventilator
from .trace import History
from .ventilator import VentilatorDetector

GASES = {
    "co2": Gas(least_swing=4.0, absolute=True, ceiling=200.0),
    "o2": Gas(least_swing=0.55, sign=-1.0),
    "co": Gas(least_swing=0.5),
}
SENSORS = {
    "flow": Sensor("flow", least_swing=0.004, litres=True),
    "volume": Sensor("level", litres=True),
    "nasal_pressure": Sensor("pressure", sign=-1.0, least_swing=0.05),
    "airway_pressure": Sensor("pressure", sign=-1.0, least_swing=0.05),
    "rib": Sensor("level"),
    "abdomen": Sensor("level"),
    "thermistor": Sensor("level", sign=-1.0),
    "breath_sound": Sensor("flow", sign=-1.0),
}
SIGNALS = ("co2", *SENSORS, "o2", "co")
"""The signals that show breaths, the best first."""

OUTFLOW_SENSORS = ("flow", "nasal_pressure", "airway_pressure")
LEAST_RATE_HZ = 3.0
LEAST_VOLUME_L_PER_KG = 0.0005
SMALLEST_PATIENT_KG = 2.0
LARGEST = 1e12
"""Far beyond any sensor's range, and far within what sums and products can hold."""
FEW = 64
LOOK_AT_PRESSURE_S = 8.0
LOOK_AT_FLOW_S = 30.0
"""How much of a signal is seen before deciding which way up it is."""

_Reader = GasDetector | AirflowDetector | VentilatorDetector


def choose_signal(channels: Mapping[str, Channel], wanted: str) -> tuple[str, ...]:
    """The role to find breaths in, or the two bands whose sum is used."""
    candidates = {"auto": SIGNALS, "bands": ("rib", "abdomen")}.get(wanted, (wanted,))
    present = [role for role in candidates if role in channels]
    if not present:
        raise EupneaError(
            f"There is no {'breathing' if wanted == 'auto' else wanted} signal among {', '.join(channels)}; "
            "name one with --map ROLE=NAME."
        )
    role = next((role for role in present if channels[role].rate_hz >= LEAST_RATE_HZ), None)
    if role is None:
        raise Refusal(
            f"The {present[0]} channel has {channels[present[0]].rate_hz:g} samples a second, and breaths need "
            f"at least {LEAST_RATE_HZ:g}."
        )
    both = role == "rib" and "abdomen" in present and channels["abdomen"] == replace(channels[role], role="abdomen")
    return ("rib", "abdomen") if both else (role,)


class BreathDetector:
    """Feed it the blocks of each tick; it returns the breaths that they complete."""

    def __init__(
        self, channels: Mapping[str, Channel], settings: BreathSettings, co2_delay_s: float | None = None
    ) -> None:
        self._roles = choose_signal(channels, settings.signal)
        self.role = self._roles[0]
        self.channel = channels[self.role]
        self.histories = {role: History(channel) for role, channel in channels.items()}
        self.flow_sign = -1.0 if settings.flow_sign == "expiration-positive" else 1.0
        self.sign_from_co2 = False
        self._settings = settings
        self._delay_s = co2_delay_s if settings.co2_delay_s is None else settings.co2_delay_s
        self._outflow = next((self.histories[role] for role in OUTFLOW_SENSORS if role in channels), None)
        self._waiting: dict[str, Samples] = {role: np.empty(0) for role in self._roles}
        self._next: int | None = None
        self._decided_s = 0.0
        self._reader: _Reader | None = None

    @property
    def feels_outflow(self) -> bool:
        """Whether breaths found in a gas signal can be lined up with a pressure or flow sensor."""
        return self.role in GASES and self._outflow is not None and self._delay_s is not None

    @property
    def on_ventilator(self) -> bool:
        """Whether the airway pressure is being read as a ventilator's."""
        return isinstance(self._reader, VentilatorDetector)

    def feed(self, blocks: Iterable[Block]) -> list[Breath]:
        for block in map(_bounded, blocks):
            self.histories[block.role].add(block)
            if block.role in self._waiting:
                held = self._waiting[block.role]
                self._waiting[block.role] = np.concatenate((held, block.values)) if len(held) else block.values
                self._next = block.first if self._next is None else self._next
        if self._reader is None and len(self._waiting[self.role]) < self._look_s() * self.channel.rate_hz:
            return []
        return self._read()

    def finish(self) -> list[Breath]:
        """The signal has ended: report what was being held back."""
        breaths = self._read()
        return breaths + [self._complete(breath) for breath in self._reader.finish()] if self._reader else breaths

    def unfinished(self) -> Breath | None:
        """The expiration under way, as far as it has got, for a valve that cannot wait for its end."""
        breath = self._reader.unfinished() if self._reader else None
        return None if breath is None else self._complete(breath)

    def _look_s(self) -> float:
        if self.role == "airway_pressure" and self._settings.ventilated is None:
            return LOOK_AT_PRESSURE_S
        return LOOK_AT_FLOW_S if self._finds_flow_sign() else 0.0

    def _finds_flow_sign(self) -> bool:
        return self.role == "flow" and self._settings.flow_sign == "auto" and "co2" in self.histories

    def _read(self) -> list[Breath]:
        count = min(map(len, self._waiting.values()))
        if self._next is None or not count:
            return []
        total = reduce(np.add, [values[:count] for values in self._waiting.values()])
        self._waiting = {role: values[count:] for role, values in self._waiting.items()}
        first, self._next = self._next, self._next + count
        if self._reader is None:
            seen = min(count, int(np.ceil(self._look_s() * self.channel.rate_hz)))
            self._decided_s = self.channel.time_of(first + seen - 1)
            self._reader = self._open(total[:seen], self.channel.time_of(first))
        return [*map(self._complete, self._reader.feed(first, total))]

    def _open(self, opening: Samples, start_s: float) -> _Reader:
        settings = self._settings
        if self.role in GASES:
            return GasDetector(self.channel, GASES[self.role], settings.plateau_slope_percent / 100)
        ventilated = settings.ventilated
        if self.role == "airway_pressure" and (is_ventilator(opening) if ventilated is None else ventilated):
            return VentilatorDetector(self.channel)
        if self._finds_flow_sign():
            co2 = self.histories["co2"]
            levels = co2.between(start_s, self._decided_s)
            if sign := flow_sign(opening, self.channel.rate_hz, levels, co2.channel.rate_hz, self._delay_s):
                self.flow_sign, self.sign_from_co2 = sign, True
        sensor = SENSORS[self.role]
        if self.role in ("flow", "volume"):
            least_l = LEAST_VOLUME_L_PER_KG * (settings.weight_kg or SMALLEST_PATIENT_KG)
            sensor = replace(sensor, sign=self.flow_sign, least_amount=least_l)
        return AirflowDetector(self.channel, replace(sensor, end_tidal_from_peak=settings.end_tidal_from == "peak"))

    def _complete(self, breath: Breath) -> Breath:
        if breath.known_s < self._decided_s:
            breath = replace(breath, known_s=self._decided_s)
        if self.role not in GASES or breath.noise:
            return breath
        if "flow" in self.histories:
            breath = with_volume(breath, self.histories["flow"], self._delay_s or 0.0)
        if self._outflow is not None and self._delay_s is not None:
            breath = with_effort(breath, self._outflow, self._delay_s)
        return breath


def _bounded(block: Block) -> Block:
    """An infinite sample is a lost one."""
    if len(block.values) <= FEW and hypot(*block.values.tolist()) <= LARGEST:  # Done before numpy could begin.
        return block
    if not np.count_nonzero(np.abs(block.values) > LARGEST):
        return block
    return replace(block, values=np.where(np.isinf(block.values), np.nan, np.clip(block.values, -LARGEST, LARGEST)))
