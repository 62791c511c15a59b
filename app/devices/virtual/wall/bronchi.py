"""How narrow the bronchi are, as a multiple of the scenario's resistance, and how drugs move that."""

from ..scenario import Airways

CONSTRICTING_S, RELAXING_S = 7.0, 60.0
"""Time constants."""


class Bronchi:
    def __init__(self, airways: Airways) -> None:
        self._airways = airways
        self.dosed = False
        self.provoked = self._provoked_aim = self._own = self._own_aim = 1.0

    @property
    def factor(self) -> float:
        return self._own * self.provoked

    def provoke(self, mg_ml: float) -> None:
        """A weaker dose does not undo a stronger one."""
        airways, mg_ml = self._airways, max(0.0, mg_ml)
        steady = 1 + (airways.greatest_narrowing - 1) * mg_ml / (mg_ml + airways.half_dose_mg_ml)
        self._provoked_aim, self.dosed = max(self._provoked_aim, steady), True

    def dose_for(self, factor: float) -> float | None:
        """The concentration that narrows them so far in the end, if any does."""
        most = self._airways.greatest_narrowing
        return self._airways.half_dose_mg_ml * (factor - 1) / (most - factor) if factor < most else None

    def dilate(self) -> None:
        self._provoked_aim, self._own_aim = 1.0, 1 - self._airways.reversible_percent / 100

    def step(self, seconds: float) -> None:
        gap = self._provoked_aim - self.provoked
        self.provoked += gap * seconds / (CONSTRICTING_S if gap > 0 else RELAXING_S)
        self._own += (self._own_aim - self._own) * seconds / RELAXING_S
