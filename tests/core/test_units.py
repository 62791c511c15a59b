import numpy as np
import pytest

from eupnea.core.channels import ARBITRARY, ROLES
from eupnea.core.errors import EupneaError
from eupnea.core.units import recognise_unit, to_own_unit, units_of


@pytest.mark.parametrize("role", ROLES.values(), ids=ROLES)
def test_a_roles_own_unit_is_offered_first_and_each_offer_is_recognised(role):
    offered = units_of(role.name)
    assert offered[:1] == (() if role.unit in (ARBITRARY, "") else (role.unit,))
    assert tuple(recognise_unit(role.name, unit) for unit in offered) == offered


@pytest.mark.parametrize(
    ("role", "value", "unit", "expected"),
    [
        ("co2", 101.325, "kPa", 760),
        ("co2", 5, "%", 35.65),
        ("o2", 149.73, "mmHg", 21),
        ("airway_pressure", 98.0665, "Pa", 1),
        ("airway_pressure", 1, "mmHg", 1.35951),
        ("flow", 30, "L/min", 0.5),
        ("pump_volume", 0.05, "L", 50),
        ("temperature", 98.6, "°F", 37),
        ("temperature", 310.15, "K", 37),
        ("no", 0.025, "ppm", 25),
    ],
)
def test_conversions_match_the_handbook(role, value, unit, expected):
    assert to_own_unit(np.array([value]), role, unit)[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("role", "written", "unit"),
    [
        ("co2", "mm Hg", "mmHg"),
        ("co2", "Torr", "mmHg"),
        ("co2", "Vol.%", "%"),
        ("co2", "percent", "%"),
        ("airway_pressure", "cm H₂O", "cmH2O"),
        ("airway_pressure", "cmH20", "cmH2O"),
        ("flow", "litres per second", "L/s"),
        ("flow", "l·min⁻¹", "L/min"),
        ("flow", "L/s BTPS", "L/s"),
        ("fresh_gas_flow", "LPM", "L/min STPD"),
        ("temperature", "DegC", "°C"),
        ("added_resistance", "cmH2O/L/s", "cmH2O.s/L"),
        ("flow", "L/s STPD", None),
        ("flow", "V", None),
        ("co2", "", None),
    ],
)
def test_units_are_recognised_however_they_are_spelt(role, written, unit):
    assert recognise_unit(role, written) == unit


def test_a_unit_of_another_quantity_is_refused():
    with pytest.raises(EupneaError, match="not a unit of flow"):
        to_own_unit(np.zeros(1), "flow", "kPa")
