"""What a test's settings take from a virtual patient."""

import pytest

from eupnea.station.catalogue import catalogue
from eupnea.station.presets import preset_values, resolve_settings
from eupnea.station.sources import Emulated, Virtual, open_rig, starting_values


def settings_of(test, source, **given):
    return resolve_settings(catalogue().plugin(test), given, starting_values(source, None, None))


def test_a_scenarios_haemoglobin_is_where_the_setting_starts_and_is_kept_in_no_preset():
    assert settings_of("cardiac-output", Virtual("high-output")).haemoglobin_g_dl == 10
    assert settings_of("cardiac-output", Emulated("rebreathing", "high-output")).haemoglobin_g_dl == 10
    assert settings_of("cardiac-output", Virtual("high-output"), haemoglobin_g_dl=12).haemoglobin_g_dl == 12
    assert preset_values({"haemoglobin_g_dl": 10, "step_s": 20}) == {"step_s": 20}


@pytest.mark.parametrize(
    ("test", "source", "ventilated"),
    [
        ("cardiac-output", Virtual("ventilated-adult"), True),
        ("cardiac-output", Virtual("awake-adult"), None),
        ("cardiac-output", Emulated("rebreathing-ventilated", "awake-adult"), True),
        ("breaths", Emulated("rebreathing-ventilated", "awake-adult"), True),
        ("breath-sample", Virtual("ventilated-adult"), None),
        ("fraction-sample", Emulated("dead-space", "ventilated-adult"), None),
    ],
)
def test_a_patient_is_said_to_be_ventilated_only_where_the_bench_has_a_ventilator(test, source, ventilated):
    assert settings_of(test, source).ventilated is ventilated


def test_every_test_can_start_from_a_scenario_that_knows_more_than_it_asks():
    for plugin in catalogue().plugins.values():
        assert settings_of(plugin.name, Virtual("large-shunt")).weight_kg == 78


def test_between_tests_a_ventilated_scenario_is_on_its_ventilator():
    rig = open_rig(Virtual("large-shunt"), None)
    pressures = [
        level for _ in range(200) for one in rig.read().blocks if one.role == "airway_pressure" for level in one.values
    ]
    assert (min(pressures[1:]), max(pressures)) == pytest.approx((5, 5 + 470 / 40 + 9 * 0.47 / 1.32), abs=0.5)
