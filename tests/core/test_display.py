import pytest

from eupnea.core.display import Units, clock, in_words


def test_kilopascals_follow_the_published_factors():
    units = Units("kPa", "kPa")
    assert (units.number(760, "mmHg", 2), units.name("mmHg")) == ("101.325", "kPa")
    assert (units.number(10, "cmH2O", 3), units.name("cmH2O")) == ("0.9807", "kPa")
    assert (units.number(3.5, "ppm", 1), units.name("ppm")) == ("3.5", "ppm")


def test_a_small_negative_number_is_not_shown_as_minus_zero():
    assert Units().number(-0.01, "ppm", 1) == "0.0"


def test_the_clock_shows_hours_only_when_there_are_some():
    assert [clock(59.9), clock(315), clock(3600)] == ["0:59", "5:15", "1:00:00"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("short_expiration", "Short expiration"),
        ("arterial_co2", "Arterial CO₂"),
        ("from-erv", "From-ERV"),
        ("sraw_form", "sRaw form"),
        ("cold_circuit", "Cold circuit"),
        ("", ""),
    ],
)
def test_a_name_in_words_keeps_the_spelling_of_its_abbreviations(name, words):
    assert in_words(name) == words
