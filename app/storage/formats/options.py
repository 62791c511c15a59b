"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...core.channels import ROLES
from ...core.errors import EupneaError
from ...core.units import WATER_VAPOUR_MMHG, recognise_unit, units_of
from .labels import TIME, seconds_in
from .limits import MAX_RATE_HZ, MIN_RATE_HZ, is_rate


@dataclass(frozen=True)
class InputOptions:
    rate_hz: float | None = None
    """For a file with no time column."""
    names: Mapping[str, str] = field(default_factory=dict)
    """By role, or "time": a channel's name or a column's number from 1. An empty name leaves the role out."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By role, or "time". They override the file's."""
    barometric_mmhg: float = 760.0
    """For a gas given as a percentage and kept as a pressure, or the reverse."""
    inverted: frozenset[str] = frozenset()
    """Roles whose sign is turned on reading."""
    annotations: Path | None = None
    """An EDF+ file of annotations, such as a hypnogram, that belongs with the recording."""


def check_options(options: InputOptions) -> None:
    if options.rate_hz is not None and not is_rate(options.rate_hz):
        raise EupneaError(
            f"--rate {options.rate_hz:g} is not a sample rate; give one from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
    if not WATER_VAPOUR_MMHG < options.barometric_mmhg < float("inf"):
        raise EupneaError(f"{options.barometric_mmhg:g} mmHg is not a barometric pressure; give one such as 760.")
    for option, given in (("--map", options.names), ("--unit", options.units)):
        for role in given:
            if role != TIME and role not in ROLES:
                raise EupneaError(f"Unknown role {role!r} in {option}; use one of {', '.join(ROLES)} or {TIME}.")
    if unknown := sorted(options.inverted - ROLES.keys()):
        raise EupneaError(f"Unknown role {unknown[0]!r} to invert; use one of {', '.join(ROLES)}.")
    for role, unit in options.units.items():
        if role == TIME:
            if seconds_in(unit) is None:
                raise EupneaError(f"{unit!r} is not a unit of time; use one of s, ms, us, min, h.")
        elif units_of(role) and recognise_unit(role, unit) is None:
            raise EupneaError(f"{unit!r} is not a unit of {role}; use one of {', '.join(units_of(role))}.")
