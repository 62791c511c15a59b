"""What a technician does to an emulated rig during a calibration, and the errors that there are to find."""

from collections.abc import Collection, Mapping
from typing import Protocol, runtime_checkable

from ...core.procedure import Stage
from ..virtual.apparatus import Hose
from ..virtual.box_parts import REACTION_S as REACTION_S
from ..virtual.box_parts import TURN_S as TURN_S
from ..virtual.box_parts import syringe_l_s
from ..virtual.patient import CO2, O2, TRACE_GASES, Gas

AIR_O2 = 20.9
ERRORS = {
    "co2": (1.02, 0.0),
    "o2": (0.98, 0.02 * AIR_O2),
    "flow": (1.02, 0.01),
    "airway_pressure": (0.97, 0.12),
    "nasal_pressure": (1.03, -0.05),
    "reservoir_pressure": (0.98, 0.1),
    "oesophageal_pressure": (1.02, -0.2),
}
"""reading = sensitivity × truth + offset. The cells have errors of their own, in the apparatus."""

DRIFTED, CO2_LATE, BOTTLE_SHUT, LEAK = "sensors-drifted", "co2-late", "bottle-shut", "reference-leaks"
SLIPS = {
    DRIFTED: "Gas, flow and pressure read 10% low",
    CO2_LATE: "CO₂ comes 0.2 s late",
    BOTTLE_SHUT: "Calibration: the gas bottle is left shut",
    LEAK: "Calibration: the syringe or the manometer's line leaks",
}
DRIFT, LATE_S = 0.9, 0.2
SYRINGE_LEAK_L_S, PRESSURE_LEAK_PER_S = 0.06, 0.03
PUFF_L_S, PUFF_CMH2O, PUFF_S = 1.0, 2.0, 1.0

_COMPONENTS = {"co2": CO2, "o2": O2, **TRACE_GASES}
_WITH_A_REFERENCE = ("gas", "puff", "pressure", "strokes")
_BODY = ("flow", "volume", "rib", "abdomen")


def corrections(roles: Collection[str]) -> dict[str, float]:
    """The calibration that undoes these sensors' errors."""
    found: dict[str, float] = {}
    for role in ERRORS.keys() & set(roles):
        sensitivity, offset = ERRORS[role]
        found |= {f"{role}_gain": 1 / sensitivity, f"{role}_offset": offset}
    return dict(sorted(found.items()))


def drifted(role: str, level: float) -> float:
    if role == "o2":
        return AIR_O2 + DRIFT * (level - AIR_O2)
    return DRIFT * level if role in ERRORS or role in TRACE_GASES else level


def as_btps(room_l_s: float, factors: Mapping[str, float]) -> float:
    """The breath that the sensor would take this flow of room air for."""
    return room_l_s / factors["flow_ambient"] * factors["flow_btps_in" if room_l_s > 0 else "flow_btps_out"]


@runtime_checkable
class Cabinet(Protocol):
    """A bench with stages of its own, for its tools and its subject, and a volume that can be set."""

    def act(self, stage: Stage | None) -> None: ...

    def resize(self, volume_l: float) -> None: ...


class Plumbing(Protocol):
    """What a technician works on."""

    @property
    def time_s(self) -> float: ...

    @property
    def room(self) -> Gas: ...

    def connect(self, hose: Hose | None) -> None: ...


class Technician:
    """Any stage but a cabinet's own takes the patient off the rig. Their names are in docs/calibration.md."""

    def __init__(self, apparatus: Plumbing, flow_factors: Mapping[str, float], cabinet: Cabinet | None = None) -> None:
        self._apparatus, self._factors, self._cabinet = apparatus, flow_factors, cabinet
        self._stage: Stage | None = None
        self._since_s = 0.0
        self.slips: set[str] = set()

    def set_the_box(self, volume_l: float) -> None:
        if self._cabinet is not None:
            self._cabinet.resize(volume_l)

    def act(self, stage: Stage | None) -> None:
        """None brings the patient back."""
        if self._cabinet is not None:
            self._cabinet.act(stage)
            stage = stage if stage and stage.name in _WITH_A_REFERENCE else None
        self._stage, self._since_s = stage, self._apparatus.time_s
        if stage is None:
            self._apparatus.connect(None)
            return
        gas = list(self._apparatus.room)
        for role, component in _COMPONENTS.items():
            if (level := self._from_the_bottle(role)) is not None:
                gas[component] = level
            elif role in TRACE_GASES and stage.name == "gas" and BOTTLE_SHUT not in self.slips:
                gas[component] = 0.0  # The rest of a bottle is clean air.
        self._apparatus.connect(Hose(gas, transfer_ahead=bool(stage.amounts.get("transfer_ahead"))))

    def level(self, role: str, *, plumbed: bool) -> float | None:
        """None where it is not the technician's doing. A `plumbed` analyser gets its gas through the apparatus."""
        if self._stage is None:
            return None
        name, amounts = self._stage.name, self._stage.amounts
        time_s = self._apparatus.time_s - self._since_s
        puffing = name == "puff" and REACTION_S <= time_s < REACTION_S + PUFF_S
        if role.endswith("_pressure"):
            held = amounts.get(role, 0.0) * (1 - PRESSURE_LEAK_PER_S * (LEAK in self.slips)) ** time_s
            return PUFF_CMH2O if puffing else held
        if role == "flow":
            room_l_s = self._syringe_l_s(time_s, amounts) if name == "strokes" else -PUFF_L_S * puffing
            return as_btps(room_l_s, self._factors)
        if role in _BODY:
            return 0.0
        if plumbed:
            return None
        level = None if name == "puff" and time_s < REACTION_S else self._from_the_bottle(role)
        return self._apparatus.room[_COMPONENTS[role]] if level is None and role in _COMPONENTS else level

    def _from_the_bottle(self, role: str) -> float | None:
        return None if self._stage is None or BOTTLE_SHUT in self.slips else self._stage.amounts.get(role)

    def _syringe_l_s(self, time_s: float, amounts: Mapping[str, float]) -> float:
        """What leaks never passes the sensor, so a slow stroke loses most."""
        stroke_s = amounts["stroke_s"]
        volume_l = max(0.0, amounts["volume_l"] - SYRINGE_LEAK_L_S * stroke_s * (LEAK in self.slips))
        return syringe_l_s(time_s - REACTION_S, volume_l, stroke_s)
