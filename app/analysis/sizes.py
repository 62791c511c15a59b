"""What no body of this size can show. The ranges are unconfirmed, and wide: to catch a wrong unit, not a disease."""

from ..core.settings import Species, Subject

BREATH_ML_KG = 0.6, 150.0
"""A heartbeat moves less air than the first, and even a lean athlete's vital capacity is under the second."""
FRC_ML_KG = 5.0, 250.0
WEIGHTS_KG: dict[Species, tuple[float, float]] = {
    "human": (0.3, 80.0),
    "dog": (1.0, 60.0),
    "sheep": (2.0, 80.0),
    "horse": (30.0, 600.0),
}
"""For a subject that was not weighed. A heavier one has no larger lungs."""
CHILD_YEARS, CHILD_KG = 5.0, 15.0


def litres(subject: Subject, ml_kg: tuple[float, float]) -> tuple[float, float]:
    """A range for each kilogram, as this subject's least and most."""
    lightest_kg, heaviest_kg = WEIGHTS_KG[subject.species]
    if subject.species == "human" and (subject.age_years or 0.0) >= CHILD_YEARS:
        lightest_kg = CHILD_KG
    if subject.weight_kg:
        lightest_kg, heaviest_kg = min(subject.weight_kg, heaviest_kg), subject.weight_kg
    return ml_kg[0] * lightest_kg / 1000, ml_kg[1] * heaviest_kg / 1000


def odd_breaths(usual_l: float, subject: Subject) -> str | None:
    least_l, most_l = litres(subject, BREATH_ML_KG)
    if least_l <= usual_l <= most_l:
        return None
    size = f"{usual_l:.0f} L, too large" if usual_l > most_l else f"{1000 * usual_l:.2g} mL, too small"
    return f"The usual breath is {size} for {_whom(subject)}. Check the unit of flow, the mask and the weight."


def odd_frc(frc_l: float, subject: Subject) -> str | None:
    least_l, most_l = litres(subject, FRC_ML_KG)
    return None if least_l <= frc_l <= most_l else f"An FRC of {frc_l:.3g} L is not plausible for {_whom(subject)}."


def younger(subject: Subject, years: float, kg: float) -> bool:
    """Whether it is a person under this age. Weight stands in for an age that is not given."""
    if subject.species != "human":
        return False
    return (subject.weight_kg or kg) < kg if subject.age_years is None else subject.age_years < years


def _whom(subject: Subject) -> str:
    return f"a body of {subject.weight_kg:g} kg" if subject.weight_kg else f"a {subject.species}"
