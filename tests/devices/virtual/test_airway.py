"""The virtual dead space."""

import pytest

from eupnea.devices.virtual.airway import Airway


def test_the_last_of_a_flow_that_dies_away_in_an_apnoea_moves_nothing():
    airway, least_ml = Airway(150, [40.0]), 5e-324
    airway.inhale(least_ml, [0.0])
    airway.inhale_into(least_ml, [0.0], [40.0], 3000)
    airway.exhale(least_ml, [40.0])
    assert airway.mean == pytest.approx([40])
