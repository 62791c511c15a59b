"""The dead space: a row of small, well-mixed tanks between the lips and the alveoli. It loses and makes no gas."""

from math import ceil
from struct import Struct

import numpy as np

from .memory import floats_of

Gas = list[float]
"""The level of each component, of which there may be any number, each in any unit that mixes by volume."""

TANKS = 16
MOST_PER_STEP = 0.4
"""The share of a tank that may move at once."""


class _Rows:
    """The gas outside the lips, in each tank, and inside the alveoli."""

    def __init__(self, gas: Gas) -> None:
        self.array = np.tile(np.array(gas, float), (TANKS + 2, 1))
        self.levels = levels = floats_of(self.array)
        width = len(gas)
        self.outside, self.first, self.inside = levels[:width], levels[width : 2 * width], levels[-width:]


class _Move:
    """Gas enters from one end row and is collected in the other, so a move is a single product of matrices."""

    def __init__(self, comes_from: int) -> None:
        """`comes_from` is the row that feeds a tank, counted from its own."""
        self.matrix, stride = np.eye(TANKS + 2), TANKS + 3
        flat = self.matrix.reshape(-1)
        self.weights = floats_of(flat)
        self.stays, self.comes = flat[stride::stride][:TANKS], flat[stride + comes_from :: stride][:TANKS]


class Airway:
    def __init__(self, dead_space_ml: float, gas: Gas, picked_up: tuple[int, float] | None = None) -> None:
        """`picked_up` is a component, and the level of it that inhaled air gains just inside the nose."""
        self._tank_ml, self._picked_up, self._width = dead_space_ml / TANKS, picked_up, len(gas)
        self._rows, self._spare = _Rows(gas), _Rows(gas)
        self._inwards, self._outwards = _Move(-1), _Move(1)
        self._put, self._nothing = Struct(f"{len(gas)}d").pack_into, [0.0] * len(gas)

    @property
    def at_the_lips(self) -> Gas:
        """In the first tank."""
        return self._rows.first.tolist()  # type: ignore[return-value]  # Typeshed takes any memory for integers.

    @property
    def mean(self) -> Gas:
        gas: Gas = self._rows.array[1:-1].mean(axis=0).tolist()
        return gas

    def inhale(self, volume_ml: float, gas: Gas) -> Gas:
        """The mean of what reaches the alveoli. The volume must be above zero."""
        return self._draw(volume_ml, gas, self._nothing, None)

    def inhale_into(self, volume_ml: float, gas: Gas, alveoli: Gas, alveoli_ml: float) -> Gas:
        """The same, for one well-mixed lung of this size: its gas afterwards."""
        return self._draw(volume_ml, gas, alveoli, alveoli_ml)

    def exhale(self, volume_ml: float, alveoli: Gas) -> Gas:
        """The mean of what leaves the lips. The volume must be above zero."""
        move = self._outwards
        parts, _ = self._prepare(move, volume_ml, self._nothing, alveoli)
        move.weights[1] = 1 / parts
        rows, spare = self._rows, self._spare
        for _ in range(parts):
            move.matrix.dot(rows.array, spare.array)
            rows, spare = spare, rows
        self._rows, self._spare = rows, spare
        return rows.outside.tolist()  # type: ignore[return-value]

    def seep(self, gas: Gas, share: float) -> None:
        """With no flow, so much of the first tank is exchanged for the gas outside."""
        first = self._rows.array[1]
        first += (gas - first) * share

    def _draw(self, volume_ml: float, gas: Gas, alveoli: Gas, alveoli_ml: float | None) -> Gas:
        move = self._inwards
        parts, share = self._prepare(move, volume_ml, gas, alveoli)
        move.weights[-2] = joining = 1 / parts if alveoli_ml is None else volume_ml / parts / alveoli_ml
        move.weights[-1] = 1.0 if alveoli_ml is None else 1 - joining
        rows, spare = self._rows, self._spare
        for _ in range(parts):
            move.matrix.dot(rows.array, spare.array)
            rows, spare = spare, rows
            if self._picked_up:
                rows.levels[2 * self._width + self._picked_up[0]] += share * self._picked_up[1]
        self._rows, self._spare = rows, spare
        return rows.inside.tolist()  # type: ignore[return-value]

    def _prepare(self, move: _Move, volume_ml: float, outside: Gas, inside: Gas) -> tuple[int, float]:
        """In how many parts this volume must move, and the share of a tank that each is."""
        # At least one: in a long apnoea flow dies away to a number so small that dividing it gives zero.
        parts = ceil(volume_ml / self._tank_ml / MOST_PER_STEP) or 1
        share = volume_ml / parts / self._tank_ml
        move.stays.fill(1 - share)
        move.comes.fill(share)
        self._put(self._rows.outside, 0, *outside)
        self._put(self._rows.inside, 0, *inside)
        return parts, share
