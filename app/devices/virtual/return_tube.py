"""The way by which a subject's breath goes back into a body box."""

from .chest import STEP_S

TUBE_BREATHS, POCKET_BREATHS = 0.25, 30.0
"""The return tube, and the bag or the air round the tube's end, in tidal volumes."""
FAN_S, FLUSH_S = 60.0, 8.0


class ReturnTube:
    """The CO₂ in it, and in what it opens into: a pocket of the box's air, which the fan stirs away, or a bag."""

    def __init__(self, tidal_ml: float, room_mmhg: float, *, bag: bool) -> None:
        self._tube_ml, self._pocket_ml = TUBE_BREATHS * tidal_ml, POCKET_BREATHS * tidal_ml
        self._stirred = 0.0 if bag else STEP_S / FAN_S
        self.co2_mmhg = self._pocket_mmhg = self._room_mmhg = room_mmhg

    def breathe(self, inhaled_ml: float, at_the_lips_mmhg: float) -> None:
        moved_ml = abs(inhaled_ml)
        share = moved_ml / self._tube_ml if moved_ml < self._tube_ml else 1.0
        if inhaled_ml > 0:
            self.co2_mmhg += (self._pocket_mmhg - self.co2_mmhg) * share
        else:
            self._pocket_mmhg += (self.co2_mmhg - self._pocket_mmhg) * min(1.0, -inhaled_ml / self._pocket_ml)
            self.co2_mmhg += (at_the_lips_mmhg - self.co2_mmhg) * share
        self._pocket_mmhg += (self._room_mmhg - self._pocket_mmhg) * self._stirred

    def flush(self) -> None:
        self.co2_mmhg += (self._room_mmhg - self.co2_mmhg) * STEP_S / FLUSH_S
        self._pocket_mmhg += (self._room_mmhg - self._pocket_mmhg) * STEP_S / FLUSH_S
