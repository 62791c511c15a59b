"""A sequential circuit: each inspiration empties the reservoir of fresh gas, and only then takes gas exhaled before.

fresh gas ─► reservoir ─► shut-off ─►|─┬─►|─ expired limb ─► vent
              └► pop-off               ├─ mask
expired limb ─► canister ─► cross-over ┤
room ─► relief valve ──────────────────┘
"""

from ..airway import Gas
from ..scenario import Circuit
from .gas import blend

CROSS_OVER_CMH2O, OPENED_CMH2O, LIMB_RELIEF_CMH2O, ROOM_RELIEF_CMH2O = 1.8, 0.0, 3.6, 5.0
"""The suction that opens each way in, beyond the one-way valve's own: the passive cross-over, an active one that has
been switched and one that has not, and the relief valve."""
POP_OFF_CMH2O, TAUT = 1.0, 0.9
"""The reservoir's pressure rises to this from so full."""
PARCELS_PER_BREATH = 12
MIXING = 0.15
"""The share that each parcel in the limb trades with the one before it."""
ABSORBED = 0.98


class Limb:
    """Last in, first out. What lies deepest leaves by the vent."""

    def __init__(self, capacity_ml: float, parcel_ml: float) -> None:
        self._parcel_ml, self._most = parcel_ml, max(1, round(capacity_ml / parcel_ml))
        self._parcels: list[Gas] = []
        self._nearest: Gas = [0.0, 0.0]
        self._nearest_ml = 0.0

    @property
    def volume_ml(self) -> float:
        return len(self._parcels) * self._parcel_ml + self._nearest_ml

    def put(self, volume_ml: float, gas: Gas) -> None:
        while (room_ml := self._parcel_ml - self._nearest_ml) <= volume_ml:
            full, parcels = blend(self._nearest, gas, room_ml / self._parcel_ml), self._parcels
            if parcels:
                parcels[-1], full = blend(parcels[-1], full, MIXING), blend(full, parcels[-1], MIXING)
            parcels.append(full)
            del parcels[: -self._most]
            self._nearest_ml, volume_ml = 0.0, volume_ml - room_ml
        if volume_ml:
            self._nearest_ml += volume_ml
            self._nearest = blend(self._nearest, gas, volume_ml / self._nearest_ml)

    def take(self, volume_ml: float) -> Gas:
        """No more than it holds."""
        gas, taken_ml = self._nearest, min(volume_ml, self._nearest_ml)
        self._nearest_ml -= taken_ml
        while taken_ml < volume_ml and self._parcels:
            self._nearest, part_ml = self._parcels.pop(), min(volume_ml - taken_ml, self._parcel_ml)
            self._nearest_ml, taken_ml = self._parcel_ml - part_ml, taken_ml + part_ml
            gas = blend(gas, self._nearest, part_ml / taken_ml)
        return gas


class SequentialCircuit:
    """Its pressures count from what surrounds the bags: the room, or the ventilator's box."""

    def __init__(self, parts: Circuit, tidal_ml: float, fresh: Gas, around: Gas) -> None:
        """It starts with the reservoir half full of `fresh`, and the limb empty."""
        self.capacity_ml = 1000 * parts.reservoir_l if parts.reservoir_l else 3 * tidal_ml
        self._active, self._around = parts.valves == "active", around
        self.reservoir_ml, self._reservoir = self.capacity_ml / 2, fresh
        self.limb = Limb(4 * tidal_ml, tidal_ml / PARCELS_PER_BREATH)
        self.collapsed = False
        self.switched = False
        """Active valves have been told to shut the reservoir off, and to open the limb."""
        self.absorbing = parts.canister
        self.rebreathed_ml = 0.0
        """From the limb, in all."""

    @property
    def suction_cmh2o(self) -> float:
        """What it takes to draw gas from it just now."""
        if not (self.collapsed or self.switched):
            return 0.0
        if not self.limb.volume_ml:
            return ROOM_RELIEF_CMH2O
        return OPENED_CMH2O if self.switched else LIMB_RELIEF_CMH2O if self._active else CROSS_OVER_CMH2O

    @property
    def bag_cmh2o(self) -> float:
        return POP_OFF_CMH2O * max(0.0, self.reservoir_ml / self.capacity_ml - TAUT) / (1 - TAUT)

    def supply(self, volume_ml: float, gas: Gas) -> None:
        """What the reservoir cannot hold leaves by the pop-off."""
        self._reservoir = blend(self._reservoir, gas, volume_ml / (self.reservoir_ml + volume_ml))
        self.reservoir_ml = min(self.capacity_ml, self.reservoir_ml + volume_ml)

    def draw(self, volume_ml: float) -> Gas:
        shut_off = self.switched or (self.collapsed and not self._active)
        fresh_ml = 0.0 if shut_off else min(volume_ml, self.reservoir_ml)
        self.reservoir_ml -= fresh_ml
        if fresh_ml == volume_ml:
            return self._reservoir
        self.collapsed = not self.switched
        used_ml = min(volume_ml - fresh_ml, self.limb.volume_ml)
        self.rebreathed_ml += used_ml
        used = self.limb.take(used_ml)
        if self.absorbing:
            left = 1 - ABSORBED * used[0]
            used = [used[0] * (1 - ABSORBED) / left, used[1] / left]
        return blend(blend(self._around, used, used_ml / (volume_ml - fresh_ml)), self._reservoir, fresh_ml / volume_ml)

    def receive(self, volume_ml: float, gas: Gas) -> None:
        """Expiration also opens the reservoir again."""
        self.collapsed = False
        self.limb.put(volume_ml, gas)
