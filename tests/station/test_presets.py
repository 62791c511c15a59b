import pytest

from eupnea.core.errors import EupneaError
from eupnea.station.catalogue import catalogue
from eupnea.station.presets import preset_values, resolve_settings

PLUGIN = catalogue().plugin("breath-sample")
BABY = {"age_years": 0.01, "weight_kg": 3.2}


def test_the_patient_chooses_the_preset_unless_one_is_named():
    assert resolve_settings(PLUGIN, {}, BABY).min_section_s == 0.25
    assert resolve_settings(PLUGIN, {"preset": "standard"}, BABY).min_section_s == 0.5


def test_what_is_typed_wins_over_an_own_preset_which_wins_over_a_built_in_one():
    own = {"newborn": {"run_length": 2, "min_section_s": 0.3}}
    settings = resolve_settings(PLUGIN, {"run_length": 4}, BABY, own)
    assert (settings.run_length, settings.min_section_s) == (4, 0.3)


def test_changing_the_preset_of_a_stored_session_takes_back_what_the_old_one_set():
    stored = resolve_settings(PLUGIN, {"preset": "first-day-newborn"}, BABY).model_dump()
    settings = resolve_settings(PLUGIN, {"preset": "standard"}, stored)
    assert (settings.max_rate_per_min, settings.min_section_s, settings.weight_kg) == (None, 0.5, 3.2)


def test_an_unknown_preset_is_refused_with_those_that_there_are():
    with pytest.raises(EupneaError, match=r"no preset called 'horse'\. It has: standard, newborn"):
        resolve_settings(PLUGIN, {"preset": "horse"})


def test_a_preset_keeps_nothing_of_one_patient():
    assert preset_values({**BABY, "label": "Bed 4", "exclude_s": [3.0], "run_length": 2}) == {"run_length": 2}


def test_a_preset_keeps_no_blood_gas_or_earlier_result_for_the_next_patient():
    measured = {"paco2_mmhg": 61, "pao2_mmhg": 55, "before_frc_l": 3.1, "before_sraw_cmh2o_s": 14, "dilution_frc_l": 2}
    assert preset_values({**measured, "settle_s": 30}) == {"settle_s": 30}


def test_a_blood_gas_in_a_preset_that_is_already_stored_is_given_to_no_other_patient():
    stored = {"ward": {"paco2_mmhg": 61, "barometric_mmhg": 700}}
    settings = resolve_settings(catalogue().plugin("dead-space"), {"preset": "ward"}, own_presets=stored)
    assert (settings.paco2_mmhg, settings.barometric_mmhg) == (None, 700)
