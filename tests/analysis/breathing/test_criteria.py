import pytest

from eupnea.analysis.breathing.criteria import BreathSettings, Limit, parse_limits
from eupnea.core.errors import EupneaError


def window(**values):
    return BreathSettings.parse(values).rate_window()


@pytest.mark.parametrize(
    ("age_years", "centiles"),
    [(0.005, (25, 66)), (0.25, (24, 64)), (0.9, (22, 58)), (2.5, (18, 38)), (10, (14, 25)), (17, (11, 22))],
)
def test_a_childs_rate_window_is_the_first_to_the_ninety_ninth_centile(age_years, centiles):
    assert window(age_years=age_years) == centiles


@pytest.mark.parametrize("patient", [{}, {"age_years": 40}, {"weight_kg": 70}])
def test_an_adult_or_an_unknown_patient_has_the_limit_of_sixty(patient):
    assert window(**patient) == (0, 60)


def test_weight_stands_in_for_a_babys_age():
    assert window(weight_kg=3.3) == (25, 66)


@pytest.mark.parametrize(
    ("species", "weight_kg", "resting", "panting"),
    [("horse", 500, (10, 14), 30), ("dog", 20, (13, 34), 60), ("sheep", 60, (16, 34), 60)],
)
def test_an_animals_window_holds_its_resting_rates_and_not_its_panting(species, weight_kg, resting, panting):
    low, high = window(species=species, weight_kg=weight_kg)
    assert low <= resting[0] < resting[1] <= high < panting


def test_a_foal_may_breathe_faster_than_a_horse():
    assert window(species="horse", weight_kg=50)[1] > window(species="horse", weight_kg=500)[1]


def test_an_entered_resting_rate_of_32_gives_30_to_34_whatever_the_age():
    assert window(resting_rate_per_min=32, age_years=0.01) == (30, 34)


def test_a_rate_given_outright_wins_over_the_patients():
    assert window(age_years=0.01, max_rate_per_min=80) == (25, 80)


def test_limits_are_read_with_any_spacing_and_a_decimal_comma():
    assert parse_limits(" expiratory_time_s>=0,8 ; peak < 110 %;") == (
        Limit("expiratory_time_s", at_least=True, value=0.8, of_trend=False),
        Limit("peak", at_least=False, value=110, of_trend=True),
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"limits": "peak = 30"}, "Cannot read the limit 'peak = 30'"),
        ({"limits": "height >= 30"}, "cannot name 'height'"),
        ({"min_rate_per_min": 70}, "must be under the fastest"),
        ({"resting_rate_per_min": 45, "min_rate_per_min": 55, "max_rate_per_min": 65}, "resting rate .45 a minute"),
        ({"add_s": [(5, 4)]}, "must end after it starts"),
    ],
)
def test_criteria_that_make_no_sense_are_refused_by_name(values, words):
    with pytest.raises(EupneaError, match=words):
        BreathSettings.parse(values)
