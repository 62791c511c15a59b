"""While V4 draws room air the gas analysers are blind to the patient, and that must not look like a breath hold."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ...core.breath import Span
from ...core.channels import Block, Channel
from ...core.procedure import Tick

SETTLING_S = 0.3


class RoomAir:
    def __init__(self, channels: Mapping[str, Channel], cannula_s: float) -> None:
        """`cannula_s` is how long the stale gas that stood in the cannula takes to pass."""
        self._channels = channels
        self._stale_s = cannula_s + SETTLING_S
        self._blind: list[Span] = []

    @property
    def _drawing(self) -> bool:
        return bool(self._blind) and self._blind[-1][1] == inf

    def hide(self, tick: Tick) -> tuple[Block, ...]:
        """The tick's blocks, with a gap wherever CO2 was not the patient's."""
        for actuation in tick.actuations:
            if actuation.name == "v4" and actuation.value and not self._drawing:
                self._blind.append((actuation.time_s, inf))
            elif actuation.name == "v4" and not actuation.value and self._drawing:
                self._blind[-1] = (self._blind[-1][0], actuation.time_s + self._stale_s)
        if not self._blind:
            return tick.blocks
        blocks = tuple(self._blanked(block) if block.role == "co2" else block for block in tick.blocks)
        self._blind = [span for span in self._blind if span[1] > tick.time_s]
        return blocks

    def _blanked(self, block: Block) -> Block:
        channel = self._channels[block.role]
        first_s, last_s = channel.time_of(block.first), channel.time_of(block.first + len(block.values) - 1)
        if any(start_s <= first_s and last_s < end_s for start_s, end_s in self._blind):
            return Block(block.role, block.first, np.full(len(block.values), np.nan))
        times_s = channel.start_s + (block.first + np.arange(len(block.values))) / channel.rate_hz
        values = block.values.copy()
        for start_s, end_s in self._blind:
            values[(times_s >= start_s) & (times_s < end_s)] = np.nan
        return replace(block, values=values)
