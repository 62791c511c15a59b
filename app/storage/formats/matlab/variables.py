"""What both versions of a MATLAB file are reduced to: text and real matrices, each under its address."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ....core.errors import EupneaError
from ..limits import MAX_CHANNELS, MAX_MATLAB_DEPTH, MAX_MATLAB_VALUES, MIB

Address = tuple[str, ...]
"""Field names, and numbers from 1 for cells, elements of a struct array and rows of text: `ch(2).y` is ch, 2, y."""
Numbers = NDArray[Any]
Variables = dict[Address, Numbers | str]
"""Matrices have two dimensions. What is empty or passed over is "", so that it keeps its place in a list."""

_LONGEST_TEXT = 65_536


@dataclass
class Allowance:
    """A few bytes can declare any amount of data, so each value is counted before it is made."""

    file: str
    most_bytes: int
    used_bytes: int = 0
    values: int = 0

    def take_bytes(self, count: int) -> None:
        self.used_bytes += count
        if self.used_bytes > self.most_bytes:
            raise EupneaError(
                f"{self.file} unzips to more than the limit of {self.most_bytes // MIB} MiB; save fewer variables."
            )

    def take_values(self, count: int, depth: int) -> None:
        self.values += count
        if self.values > MAX_MATLAB_VALUES:
            raise EupneaError(
                f"{self.file} has more than the limit of {MAX_MATLAB_VALUES:,} variables, fields and cells; "
                "save the signals alone."
            )
        if depth > MAX_MATLAB_DEPTH:
            raise EupneaError(f"{self.file} nests deeper than the limit of {MAX_MATLAB_DEPTH}; save the signals alone.")


def is_worth_reading(shape: tuple[int, ...], is_text: bool) -> bool:
    """Images, volumes and pages of prose are neither channels nor words about them."""
    if len(shape) != 2 or min(shape) < 1:
        return False
    return shape[0] <= MAX_CHANNELS and shape[0] * shape[1] <= _LONGEST_TEXT if is_text else min(shape) <= MAX_CHANNELS


def places(address: Address, count: int) -> list[Address]:
    """Where the elements of an array go. A lone one needs no number."""
    return [address] if count == 1 else [(*address, str(number)) for number in range(1, count + 1)]


def damaged(file: str) -> EupneaError:
    return EupneaError(f"{file} is a MATLAB file that is damaged or cut short; copy it again from its source.")
