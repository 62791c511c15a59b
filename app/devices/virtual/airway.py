"""The dead space: a row of small, well-mixed tanks between the lips and the alveoli. It loses and makes no gas."""

from math import ceil

import numpy as np

Gas = list[float]
"""The level of each component, of which there may be any number, each in any unit that mixes by volume."""

TANKS = 16
MOST_PER_STEP = 0.4
"""The share of a tank that may move at once."""


class Airway:
    def __init__(self, dead_space_ml: float, gas: Gas, picked_up: tuple[int, float] | None = None) -> None:
        """`picked_up` is a component, and the level of it that inhaled air gains just inside the nose."""
        self._tank_ml, self._picked_up = dead_space_ml / TANKS, picked_up
        # The gas enters from one end row and is collected in the other, so a move is a single product of matrices.
        self._rows = np.tile(np.array(gas, float), (TANKS + 2, 1))
        self._inwards, self._outwards = np.eye(TANKS + 2), np.eye(TANKS + 2)
        stride = TANKS + 3
        inwards, outwards = self._inwards.reshape(-1), self._outwards.reshape(-1)
        self._stays_in, self._comes_in = inwards[stride::stride][:TANKS], inwards[stride - 1 :: stride][:TANKS]
        self._stays_out, self._comes_out = outwards[stride::stride][:TANKS], outwards[stride + 1 :: stride][:TANKS]

    @property
    def at_the_lips(self) -> Gas:
        """In the first tank."""
        gas: Gas = self._rows[1].tolist()
        return gas

    @property
    def mean(self) -> Gas:
        gas: Gas = self._rows[1:-1].mean(axis=0).tolist()
        return gas

    def inhale(self, volume_ml: float, gas: Gas) -> Gas:
        """The mean of what reaches the alveoli. The volume must be above zero."""
        self._rows[-1] = 0.0
        parts = self._parts(volume_ml)
        return self._draw(volume_ml, gas, parts, 1.0, 1 / parts)

    def inhale_into(self, volume_ml: float, gas: Gas, alveoli: Gas, alveoli_ml: float) -> Gas:
        """The same, for one well-mixed lung of this size: its gas afterwards."""
        self._rows[-1] = alveoli
        parts = self._parts(volume_ml)
        joining = volume_ml / parts / alveoli_ml
        return self._draw(volume_ml, gas, parts, 1 - joining, joining)

    def exhale(self, volume_ml: float, alveoli: Gas) -> Gas:
        """The mean of what leaves the lips. The volume must be above zero."""
        rows, move = self._rows, self._outwards
        parts = self._parts(volume_ml)
        share = volume_ml / parts / self._tank_ml
        rows[0], rows[-1], move[0, 1] = 0.0, alveoli, 1 / parts
        self._stays_out.fill(1 - share)
        self._comes_out.fill(share)
        for _ in range(parts):
            rows = move.dot(rows)
        self._rows = rows
        gas: Gas = rows[0].tolist()
        return gas

    def _parts(self, volume_ml: float) -> int:
        """At least one: in a long apnoea flow dies away to a number so small that dividing it gives zero."""
        return max(1, ceil(volume_ml / self._tank_ml / MOST_PER_STEP))

    def seep(self, gas: Gas, share: float) -> None:
        """With no flow, so much of the first tank is exchanged for the gas outside."""
        self._rows[1] += (gas - self._rows[1]) * share

    def _draw(self, volume_ml: float, gas: Gas, parts: int, kept: float, joining: float) -> Gas:
        rows, move, share = self._rows, self._inwards, volume_ml / parts / self._tank_ml
        rows[0], move[-1, -1], move[-1, -2] = gas, kept, joining
        self._stays_in.fill(1 - share)
        self._comes_in.fill(share)
        for _ in range(parts):
            rows = move.dot(rows)
            if self._picked_up:
                rows[2, self._picked_up[0]] += share * self._picked_up[1]
        self._rows = rows
        collected: Gas = rows[-1].tolist()
        return collected
