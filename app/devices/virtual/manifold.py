"""The two-bag sampler's plumbing. Gas goes wherever the valves stand open, so a late valve fills the wrong bag.

mouth ── flow, CO2 ── heated manifold ─┬─ A ── room
                                       ├─ B ─►|─ dead-space bag
                                       └─ C ─►|─ end-tidal bag
"""

from dataclasses import dataclass

from ...core.recording import Actuation
from ...core.rig import Actuator, Interlock
from .patient import ALVEOLAR, CO2, STEP_S, Gas
from .tubing import NOTHING_ML, Parcel, Tubing, mean_of

MANIFOLD_ML = 8.0
"""From the CO2 sensor to the valves."""
TRAVEL_S = 0.02
CERTIFICATE = {"manifold_ml": MANIFOLD_ML, "valve_delay_s": TRAVEL_S}
PARTS = 5
"""Of a step, while a valve is on its way."""
ROOM_C, FULL_HEAT_C, WARMING_S = 22.0, 62.0, 30.0
CUT_OFF_C = 43.0
HALF_OPEN = 0.5

ACTUATORS = (
    Actuator("valve_a", "A room air", 0, positions=("Open", "Shut"), longest_s=10),
    Actuator("valve_b", "B dead-space bag", 0, positions=("Shut", "Open"), longest_s=10),
    Actuator("valve_c", "C end-tidal bag", 0, positions=("Shut", "Open"), longest_s=10),
    Actuator("heater", "Heater", 0, high=42, unit="°C"),
)
INTERLOCKS = (Interlock({"valve_a": 1, "valve_b": 0, "valve_c": 0}, "the airway would be shut"),)


@dataclass
class Bag:
    volume_ml: float = 0.0
    co2: float = 0.0
    alveolar_ml: float = 0.0
    """Both as volume × level, so that what comes in mixes by adding."""


class Manifold:
    def __init__(self, room: Gas) -> None:
        self._room, self._tube = room, Tubing(MANIFOLD_ML, room)
        self.bags = {"valve_b": Bag(), "valve_c": Bag()}
        self._open = {"valve_a": 1.0, "valve_b": 0.0, "valve_c": 0.0}
        self._wanted = dict(self._open)
        self._moves: list[Actuation] = []
        self._time_s = self._starved_s = self._inward_ml = 0.0
        self._leaving: list[Parcel] = []
        self.temperature_c = ROOM_C
        self.shut_s = 0.0
        """For so long in all, the three valves together were less than half open."""
        self.longest_starved_s = 0.0
        """The longest that an inspiration met a shut valve A, and had to come through the relief valve."""
        self.at_risk_ml = 0.0
        """What would have been inhaled from the bags, but for their one-way valves."""

    @property
    def still(self) -> bool:
        return not self._moves and self._open == self._wanted

    def move(self, command: Actuation) -> None:
        self._moves.append(command)

    def truth(self, on_c: str = "end_tidal_bag") -> dict[str, float]:
        truth = {
            "airway_shut_s": self.shut_s,
            "inspiration_held_s": self.longest_starved_s,
            "inhaled_past_open_bag_ml": self.at_risk_ml,
        }
        for name, purity, bag in (
            ("dead_space_bag", "dead_space_bag_alveolar_percent", self.bags["valve_b"]),
            (on_c, "purity_percent", self.bags["valve_c"]),
        ):
            truth[f"{name}_l"] = bag.volume_ml / 1000
            if bag.volume_ml:
                truth[f"{name}_co2_mmhg"] = bag.co2 / bag.volume_ml
                truth[purity] = 100 * bag.alveolar_ml / bag.volume_ml
        return truth

    def breathe(self, inward_ml_s: float, from_the_mouth: Gas) -> Gas:
        """One step's flow. Returns the gas at the sensor: at first, an inspiration takes back what was left here."""
        self._inward_ml, self._leaving = inward_ml_s * STEP_S, []
        if self._inward_ml > NOTHING_ML:
            drawn = self._tube.backwards([(self._inward_ml, self._room)])
            if len(drawn) == 1:
                return drawn[0][1]
            return [mean_of(drawn, component) for component in range(len(self._room))]
        if self._inward_ml < 0:
            self._leaving = self._tube.forwards([(-self._inward_ml, from_the_mouth)])
        return self._tube.parcels[0][1]

    def step(self, heat: float) -> None:
        """Move the valves, and share that step's gas between them. `heat` is the heater's drive, from 0 to 1."""
        self.temperature_c += (ROOM_C + heat * (FULL_HEAT_C - ROOM_C) - self.temperature_c) * STEP_S / WARMING_S
        if self.still:
            self._time_s += STEP_S
            self._carry(1)
            return
        for _ in range(PARTS):
            self._turn_valves(STEP_S / PARTS)
            self._carry(PARTS)

    def _turn_valves(self, step_s: float) -> None:
        self._time_s += step_s
        while self._moves and self._moves[0].time_s < self._time_s - step_s / 2:
            move = self._moves.pop(0)
            self._wanted[move.name] = 1 - move.value if move.name == "valve_a" else move.value
        for name, wanted in self._wanted.items():
            now = self._open[name]
            self._open[name] = min(max(wanted, now - step_s / TRAVEL_S), now + step_s / TRAVEL_S)

    def _carry(self, parts: int) -> None:
        """One of so many parts of the last step's gas."""
        total, inward_ml = sum(self._open.values()), self._inward_ml / parts
        self.shut_s += STEP_S / parts * (total < HALF_OPEN)
        starved = inward_ml > 0 and self._open["valve_a"] < HALF_OPEN
        self._starved_s = self._starved_s + STEP_S / parts if starved else 0.0
        if self._starved_s > self.longest_starved_s:
            self.longest_starved_s = self._starved_s
        for name, bag in self.bags.items():
            if not self._open[name]:
                continue
            share = self._open[name] / total
            self.at_risk_ml += share * max(0.0, inward_ml)
            for volume_ml, gas in self._leaving:
                bag.volume_ml += share * volume_ml / parts
                bag.co2 += share * volume_ml / parts * gas[CO2]
                bag.alveolar_ml += share * volume_ml / parts * gas[ALVEOLAR]
