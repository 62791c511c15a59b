"""What a body of a given size can show."""

import pytest

from eupnea.analysis.sizes import odd_breaths, odd_frc, younger
from eupnea.core.settings import Subject


@pytest.mark.parametrize(
    ("body", "breath_l", "frc_l"),
    [
        ({"weight_kg": 0.8}, 0.004, 0.016),
        ({"weight_kg": 55}, 5.8, 3.5),
        ({"weight_kg": 250}, 0.1, 0.9),
        ({}, 0.015, 0.07),
        ({}, 0.5, 8.0),
        ({"species": "dog", "weight_kg": 26}, 0.05, 0.9),
        ({"species": "horse"}, 6.0, 25.0),
    ],
    ids=["preterm", "lean, a full breath", "obese", "newborn, unweighed", "emphysema, unweighed", "panting", "horse"],
)
def test_the_extremes_of_real_bodies_pass(body, breath_l, frc_l):
    assert (odd_breaths(breath_l, Subject(**body)), odd_frc(frc_l, Subject(**body))) == (None, None)


@pytest.mark.parametrize(
    ("body", "litres"), [({"weight_kg": 70}, 30), ({"weight_kg": 3}, 3), ({}, 500), ({"age_years": 40}, 0.003)]
)
def test_a_wrong_unit_or_weight_does_not(body, litres):
    assert "Check the unit of flow" in odd_breaths(litres, Subject(**body))
    assert "not plausible" in odd_frc(litres, Subject(**body))


@pytest.mark.parametrize(
    ("body", "child"),
    [
        ({}, False),
        ({"weight_kg": 15}, True),
        ({"weight_kg": 25}, False),
        ({"age_years": 9, "weight_kg": 15}, False),
        ({"age_years": 4, "weight_kg": 25}, True),
        ({"species": "dog", "weight_kg": 15}, False),
    ],
)
def test_weight_stands_in_only_for_a_persons_missing_age(body, child):
    assert younger(Subject(**body), 6, 20) == child
