"""The units that a role's values may arrive in, and their conversion to the role's own."""

import re
import unicodedata
from functools import lru_cache

from .channels import ARBITRARY, ROLES, Samples
from .errors import EupneaError

MMHG_PER_KPA = 7.500617
CMH2O_PER_KPA = 10.197162
WATER_VAPOUR_MMHG = 47.0
"""In gas saturated at 37 °C."""

_PRESSURE = {
    "cmH2O": 1.0,
    "kPa": CMH2O_PER_KPA,
    "Pa": CMH2O_PER_KPA / 1000,
    "hPa": CMH2O_PER_KPA / 10,
    "mbar": CMH2O_PER_KPA / 10,
    "mmHg": CMH2O_PER_KPA / MMHG_PER_KPA,
    "mmH2O": 0.1,
}
_PARTIAL_PRESSURE = {"mmHg": 1.0, "kPa": MMHG_PER_KPA}
_PERCENT = {"%": 1.0, "fraction": 100.0}

# By a role's own unit: how many of it make one of each other unit.
_FACTORS = {
    "mmHg": _PARTIAL_PRESSURE,
    "cmH2O": _PRESSURE,
    "%": _PERCENT,
    "ppm": {"ppm": 1.0, "ppb": 1e-3, "%": 1e4},
    "ppb": {"ppb": 1.0, "ppm": 1e3},
    "L/s": {"L/s": 1.0, "L/min": 1 / 60, "mL/s": 1e-3, "mL/min": 1e-3 / 60},
    "L/min STPD": {"L/min STPD": 1.0, "mL/min STPD": 1e-3, "L/s STPD": 60.0},
    "mL/min": {"mL/min": 1.0, "L/min": 1e3},
    "L": {"L": 1.0, "mL": 1e-3},
    "mL": {"mL": 1.0, "L": 1e3},
    "cmH2O.s/L": {"cmH2O.s/L": 1.0, "kPa.s/L": CMH2O_PER_KPA},
    "°C": {"°C": 1.0, "°F": 5 / 9, "K": 1.0},
    "/min": {"/min": 1.0},
}
_AT_ZERO_CELSIUS = {"°F": 32.0, "K": 273.15}

_WORDS = (
    (r"lit(re|er)s?", "l"),
    (r"sec(ond)?s?", "s"),
    (r"min(ute)?s?", "min"),
    (r"milli", "m"),
    (r"h20", "h2o"),
    (r"deg(rees?)?|[°º˚]", ""),
    (r"(?<!^)per(?!cent)", "/"),
    (r"[.·*_ ](s|min)\^?[-−]1$", r"/\1"),
    (r"_(s|min|l)(?=_|$)", r"/\1"),
    (r"[\s._·*,]", ""),
)
_SYNONYMS = {
    "torr": "mmhg",
    "mb": "mbar",
    "percent": "%",
    "pct": "%",
    "vol%": "%",
    "%vol": "%",
    "lpm": "l/min",
    "l/m": "l/min",
    "lps": "l/s",
    "slpm": "l/minstpd",
    "bpm": "/min",
    "1/min": "/min",
    "beats/min": "/min",
    "celsius": "c",
    "cmh2o/l/s": "cmh2os/l",
    "cmh2o/(l/s)": "cmh2os/l",
    "cmh2o/s/l": "cmh2os/l",
    "kpa/l/s": "kpas/l",
    "kpa/(l/s)": "kpas/l",
}


def units_of(role: str) -> tuple[str, ...]:
    """The units that a user may choose from, the role's own first. Empty for a role with no physical unit."""
    return tuple(_factors(role, barometric_mmhg=760.0))


def recognise_unit(role: str, written: str) -> str | None:
    """The entry of `units_of(role)` that a spelling such as "l/sec" or "cm H₂O" stands for."""
    key = _key(written)
    if role in ("flow", "volume"):
        key = key.removesuffix("btps")  # what they are taken to be anyway
    return next((unit for unit in units_of(role) if _key(unit) in (key, key + "stpd")), None)


def to_own_unit(values: Samples, role: str, unit: str, barometric_mmhg: float = 760.0) -> Samples:
    factors = _factors(role, barometric_mmhg)
    if unit not in factors:
        raise EupneaError(f"{unit!r} is not a unit of {role}; use one of {', '.join(factors)}.")
    return (values - _AT_ZERO_CELSIUS.get(unit, 0.0)) * factors[unit]


def _factors(role: str, barometric_mmhg: float) -> dict[str, float]:
    own = ROLES[role].unit
    if own in (ARBITRARY, ""):
        return {}
    # Percentages are of dry gas, and partial pressures are those in the lung: P = F (PB − 47).
    dry_mmhg = barometric_mmhg - WATER_VAPOUR_MMHG
    if role == "co2":
        return _PARTIAL_PRESSURE | {unit: size * dry_mmhg / 100 for unit, size in _PERCENT.items()}
    if role == "o2":
        return _PERCENT | {unit: size * 100 / dry_mmhg for unit, size in _PARTIAL_PRESSURE.items()}
    return _FACTORS.get(own, {own: 1.0})


@lru_cache(maxsize=256)
def _key(written: str) -> str:
    key = unicodedata.normalize("NFKC", written.replace("º", "°")).casefold().strip()
    for pattern, replacement in _WORDS:
        key = re.sub(pattern, replacement, key)
    return _SYNONYMS.get(key, key)
