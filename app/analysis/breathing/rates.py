"""The breathing rates that are usual at rest, in breaths a minute."""

from bisect import bisect_right

from ...core.settings import Subject

CHILD_CENTILES = (
    (0.25, 25, 66),
    (0.5, 24, 64),
    (0.75, 23, 61),
    (1, 22, 58),
    (1.5, 21, 53),
    (2, 19, 46),
    (3, 18, 38),
    (4, 17, 33),
    (6, 17, 29),
    (8, 16, 27),
    (12, 14, 25),
    (15, 12, 23),
    (18, 11, 22),
)
"""Up to this age in years: the 1st and the 99th centile (Fleming and others, Lancet 2011;377:1011)."""

INFANT_WEIGHTS_KG = (6.0, 7.5, 8.6, 9.5)
"""Rough weights at the ends of the first four age bands, for a baby whose age is not given."""

ANIMAL_RANGES = {"horse": (10, 14), "dog": (18, 34), "sheep": (16, 34)}
"""Textbook resting ranges, unconfirmed. Sleep and the clinic take healthy animals well outside them."""


def usual_rates(subject: Subject) -> tuple[float, float] | None:
    """None for an adult, or when too little is known."""
    if subject.species != "human":
        low, high = ANIMAL_RANGES[subject.species]
        # Smaller animals breathe faster (Stahl, 1967), which lifts the limit for a foal or a puppy.
        by_weight = 53.5 * subject.weight_kg**-0.26 if subject.weight_kg else 0.0
        return low / 2, 1.5 * max(high, by_weight)
    if subject.age_years is not None:
        band = bisect_right([age for age, _, _ in CHILD_CENTILES], subject.age_years)
    elif subject.weight_kg is not None and subject.weight_kg < INFANT_WEIGHTS_KG[-1]:
        band = bisect_right(INFANT_WEIGHTS_KG, subject.weight_kg)
    else:
        return None
    return CHILD_CENTILES[band][1:] if band < len(CHILD_CENTILES) else None


def around(resting_rate_per_min: float) -> tuple[float, float]:
    """The window for an entered resting rate: 32 gives 30 to 34."""
    margin = max(2.0, resting_rate_per_min / 16)
    return resting_rate_per_min - margin, resting_rate_per_min + margin
