"""A narrow tube, through which gas moves as a plug."""

from collections import deque
from collections.abc import Iterable

from .patient import Gas

Parcel = tuple[float, Gas]
"""A volume in mL, and what it is made of."""

NOTHING_ML = 1e-12


class Tubing:
    def __init__(self, volume_ml: float, gas: Gas) -> None:
        self.parcels: deque[Parcel] = deque([(volume_ml, gas)])
        """From the inlet to the outlet."""

    def forwards(self, entering: list[Parcel]) -> list[Parcel]:
        """Push parcels in at the inlet; the same volume leaves at the outlet, in the order of leaving."""
        parcels, owed_ml = self.parcels, 0.0
        leaving: list[Parcel] = []
        for parcel in entering:
            parcels.appendleft((parcel[0] + parcels.popleft()[0], parcel[1]) if parcel[1] is parcels[0][1] else parcel)
            owed_ml += parcel[0]
        while owed_ml > NOTHING_ML:
            volume_ml, gas = parcels.pop()
            if volume_ml > owed_ml + NOTHING_ML:
                parcels.append((volume_ml - owed_ml, gas))
                volume_ml = owed_ml
            leaving.append((volume_ml, gas))
            owed_ml -= volume_ml
        return leaving

    def backwards(self, entering: list[Parcel]) -> list[Parcel]:
        self.parcels.reverse()
        leaving = self.forwards(entering)
        self.parcels.reverse()
        return leaving


def mean_of(parcels: Iterable[Parcel], component: int) -> float:
    volume_ml = amount = 0.0
    for parcel_ml, gas in parcels:
        volume_ml += parcel_ml
        amount += parcel_ml * gas[component]
    return amount / volume_ml
