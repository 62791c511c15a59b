from typing import ClassVar, Literal

import pytest

from eupnea.core.errors import EupneaError
from eupnea.core.settings import Settings, setting


class Example(Settings):
    PRESETS: ClassVar = {"quick": {"count": 1}}
    count: int = setting(3, "Count", "How many.", group="G", unit="breaths", low=1, high=5)
    side: Literal["left", "right"] | None = setting(None, "Side", "Which.", group="G")
    loud: bool = setting(False, "Loud", "Whether.", group="G")


def test_typed_text_becomes_values_and_an_empty_text_is_not_given():
    parsed = Example.parse({"count": "4", "loud": "true", "side": "", "weight_kg": "3.5"})
    assert (parsed.count, parsed.loud, parsed.side, parsed.weight_kg) == (4, True, None, 3.5)


def test_a_value_given_outright_wins_over_its_preset():
    assert Example.parse({"preset": "quick"}).count == 1
    assert Example.parse({"preset": "quick", "count": 2}).count == 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"count": "6"}, "Count (count) must be a whole number from 1 to 5 breaths, not 6."),
        ({"side": "up"}, "Side (side) must be one of left, right, not up."),
        ({"loud": "very"}, "Loud (loud) must be true or false, not very."),
        ({"cuont": "2"}, "There is no setting called 'cuont'. Did you mean count?"),
        ({"height_cm": "1.8"}, "Height (height_cm) must be from 15 to 260 cm, not 1.8."),
        ({"weight_kg": "nan"}, "Weight (weight_kg) must be from 0.2 to 1500 kg, not nan."),
    ],
)
def test_a_wrong_value_is_refused_in_plain_words(values, message):
    with pytest.raises(EupneaError) as refusal:
        Example.parse(values)
    assert str(refusal.value) == message


def test_a_declaration_describes_its_form():
    specs = {spec.name: spec for spec in Example.specs()}
    assert (specs["count"].form, specs["count"].low, specs["count"].high) == ("integer", 1, 5)
    assert (specs["side"].form, specs["side"].choices, specs["side"].optional) == ("choice", ("left", "right"), True)
    assert (specs["loud"].form, specs["loud"].optional) == ("switch", False)
