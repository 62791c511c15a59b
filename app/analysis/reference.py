"""Reference values for lung volumes: GLI 2021 (Hall and others, Eur Respir J 2021;57:2000289), from pyspiro's tables.

The equations are for people of European ancestry. pyspiro checks none of its input, so every check is made here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..core.result import Quantity
from ..core.settings import Subject

SOURCE = "GLI 2021 (European ancestry)"
NORMAL_Z = 1.645
"""The 5th and 95th centiles."""
PARAMETERS = {
    "frc_l": "FRC",
    "tlc_l": "TLC",
    "rv_l": "RV",
    "rv_tlc_percent": "RV_TLC",
    "erv_l": "ERV",
    "ic_l": "IC",
    "vc_l": "VC",
}
"""By a value's name, pyspiro's."""
TRANSFER_SOURCE = "GLI 2017 (European ancestry)"
TRANSFER = {
    ("dlco", "ml_min_mmhg"): "DLCO",
    ("kco", "ml_min_mmhg_l"): "KCO_trad",
    ("alveolar_volume", "l"): "VA",
}
"""For the single breath (Stanojevic and others, Eur Respir J 2017;50:1700010), by a value's stem and unit."""
YOUNGEST, OLDEST = 5.0, 80.0
SHORTEST_CM, TALLEST_CM = 100.0, 210.0


@dataclass(frozen=True)
class Reference:
    """A Box-Cox distribution, in the unit of its value: the L, M and S of the LMS method."""

    skew: float
    predicted: float
    variation: float

    @property
    def lower(self) -> float:
        return self._at(-NORMAL_Z)

    @property
    def upper(self) -> float:
        return self._at(NORMAL_Z)

    def z_score(self, measured: float) -> float:
        """z = ((x/M)^L − 1)/(L·S). The value must be positive."""
        return float(((measured / self.predicted) ** self.skew - 1) / (self.skew * self.variation))

    def _at(self, z_score: float) -> float:
        return float(self.predicted * max(0.0, 1 + z_score * self.skew * self.variation) ** (1 / self.skew))


def no_reference(subject: Subject, equations: str = "GLI 2021") -> str | None:
    """Why the equations do not apply to this subject, or None if they do."""
    if subject.species != "human":
        return f"no reference: there is none for a {subject.species}"
    age, height = subject.age_years, subject.height_cm
    if age is None or height is None or subject.sex is None:
        given = {"age": age, "height": height, "sex": subject.sex}
        return f"no reference: give the {' and '.join(name for name, value in given.items() if value is None)}"
    if not YOUNGEST <= age <= OLDEST:
        return f"no reference: {equations} covers ages from {YOUNGEST:g} to {OLDEST:g}"
    if not SHORTEST_CM <= height <= TALLEST_CM:
        return f"no reference: {equations} is used for heights from {SHORTEST_CM:g} to {TALLEST_CM:g} cm"
    return None


def reference(name: str, subject: Subject) -> Reference | None:
    """For one of `PARAMETERS`. None where `no_reference` gives a reason."""
    if no_reference(subject):
        return None
    return _looked_up("GLI_2021", PARAMETERS[name], subject)


def scores(values: Mapping[str, float], subject: Subject) -> dict[str, float]:
    """For `frc_l`: `frc_z`, `frc_predicted_l`, `frc_lower_l` and `frc_upper_l`. So too for each other volume."""
    scored: dict[str, float] = {}
    for name in PARAMETERS:
        if values.get(name, 0.0) > 0 and (normal := reference(name, subject)):
            stem, _, unit = name.rpartition("_")
            scored |= _scored(stem, unit, values[name], normal)
    return scored


def transfer_scores(values: Mapping[str, float], subject: Subject) -> dict[str, float]:
    """The same for each of `TRANSFER`: `dlco_z`, `dlco_predicted_ml_min_mmhg` and so on."""
    scored: dict[str, float] = {}
    for (stem, unit), parameter in TRANSFER.items():
        if (value := values.get(f"{stem}_{unit}", 0.0)) > 0 and not no_reference(subject):
            scored |= _scored(stem, unit, value, _looked_up("GLI_2017", parameter, subject))
    return scored


def quantities(stem: str, unit: str, shown: Quantity) -> dict[str, Quantity]:
    """How the scores of a value are shown, from how the value is."""
    limits = {"predicted": "predicted", "lower": "lower limit", "upper": "upper limit"}
    return {f"{stem}_z": Quantity(f"{shown.label}, z-score", "", 2)} | {
        f"{stem}_{limit}_{unit}": Quantity(f"{shown.label}, {words}", shown.unit, shown.digits)
        for limit, words in limits.items()
    }


def _scored(stem: str, unit: str, value: float, normal: Reference) -> dict[str, float]:
    limits = {"predicted": normal.predicted, "lower": normal.lower, "upper": normal.upper}
    return {f"{stem}_z": normal.z_score(value)} | {f"{stem}_{limit}_{unit}": at for limit, at in limits.items()}


def _looked_up(equations: str, parameter: str, subject: Subject) -> Reference:
    tables = _tables(equations)
    code = tables.Parameters[parameter].value
    lms = tables.lms(int(subject.sex == "male"), subject.age_years, subject.height_cm, code, 0.0)
    return Reference(*map(float, lms))


@cache
def _tables(equations: str) -> Any:
    import pyspiro  # it brings pandas, which takes most of a second

    return getattr(pyspiro, equations)()
