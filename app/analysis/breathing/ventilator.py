"""Breaths in a ventilator's airway pressure, which rises from PEEP in inspiration."""

from ...core.breath import Breath
from ...core.channels import Channel, Samples
from .gas import Gas, GasDetector

LEAST_SWING_CMH2O = 3.0


class VentilatorDetector:
    """The pressure has a capnogram's shape with the phases swapped, so the gas detector finds its pulses."""

    def __init__(self, channel: Channel) -> None:
        self._pulses = GasDetector(channel, Gas(LEAST_SWING_CMH2O, cut_rises=True), plateau_slope=0.25)
        self._last: Breath | None = None

    def feed(self, first: int, values: Samples) -> list[Breath]:
        return self._join(self._pulses.feed(first, values))

    def finish(self) -> list[Breath]:
        return self._join(self._pulses.finish())

    def unfinished(self) -> Breath | None:
        """Pressure does not show an expiration's end until the next pulse."""
        return None

    def _join(self, pulses: list[Breath]) -> list[Breath]:
        breaths = []
        for pulse in pulses:
            if pulse.noise:
                continue
            if self._last is not None and _follows(pulse, self._last):
                start_s, end_s = self._last.expiration_end_s, pulse.expiration_start_s
                breaths.append(
                    Breath(
                        inspiration_start_s=self._last.expiration_start_s,
                        expiration_start_s=start_s,
                        end_tidal_start_s=(start_s + end_s) / 2,
                        expiration_end_s=end_s,
                        known_s=pulse.known_s,
                        peak=self._last.peak,
                    )
                )
            self._last = pulse
        return breaths


def _follows(pulse: Breath, last: Breath) -> bool:
    """Nothing but humps lies between them: no gap, and no pulse that was seen only in part."""
    return pulse.whole and abs(pulse.inspiration_start_s - pulse.humps_before_s - last.expiration_end_s) < 1e-6
