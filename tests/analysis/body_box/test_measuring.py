"""Synthetic subjects whose volume and resistance are known."""

import numpy as np
import pytest

from box import Breaths, Pants, Sitter, analysed, trials

SOUND = Sitter()
RESISTOR = SOUND.doing(Breaths(6), Breaths(6, added=2.0))


def late(samples):
    return lambda values: np.roll(values, samples)


def holed(start, stop, filling=np.nan):
    return lambda values: np.where((np.arange(len(values)) >= start) & (np.arange(len(values)) < stop), filling, values)


def with_second(pants):
    return SOUND.doing(Breaths(5), Pants(), Breaths(), pants, Breaths(), Pants(), Breaths(), Pants(), Breaths(2))


@pytest.mark.parametrize(
    "sitter",
    [SOUND, Sitter(frc_l=6, sraw=45), Sitter(sraw=4, swelling=0.11, drift_cmh2o_s=0.02), Sitter(rate_hz=1000)],
    ids=["healthy", "obstructed", "cold and drifting", "1 kHz"],
)
def test_frc_sraw_and_raw_are_those_that_were_put_in(sitter):
    result = analysed(sitter.recording(), apparatus_resistance_cmh2o_s_l=0.4)
    values = result.values
    assert (result.status, result.warnings, values["accepted_occlusions"]) == ("ok", (), 3)
    assert values["frc_l"] == pytest.approx(sitter.frc_l, rel=0.005)
    assert values["frc_ml_kg"] == pytest.approx(sitter.frc_l / 0.070, rel=0.005)
    for form in ("", "_effective", "_total", "_half_litre", "_inspiratory", "_expiratory"):
        assert values[f"sraw{form}_cmh2o_s"] == pytest.approx(sitter.sraw, rel=0.03)
    assert values["sgaw_per_cmh2o_s"] == pytest.approx(1 / sitter.sraw, rel=0.03)
    assert values["raw_cmh2o_s_l"] == pytest.approx(
        (sitter.sraw - 0.4 * sitter.mid_breath_l) / (sitter.mid_breath_l - 0.1), rel=0.03
    )


def test_inspiration_and_expiration_are_told_apart():
    values = analysed(Sitter(sraw=10, expiratory_sraw=30).recording()).values
    names = ("sraw_inspiratory_cmh2o_s", "sraw_expiratory_cmh2o_s", "sraw_cmh2o_s")
    assert [values[name] for name in names] == pytest.approx([10, 30, 20], rel=0.04)


def test_a_form_that_gentle_breaths_cannot_give_is_left_out_with_the_reason():
    result = analysed(Sitter(tidal_l=0.35).recording(), sraw_form="half-litre")
    assert not result.values.keys() & {"sraw_cmh2o_s", "sraw_half_litre_cmh2o_s"}
    assert "too gentle" in result.warnings[0]


def test_a_heartbeat_in_every_loop_is_averaged_out_and_costs_no_loop():
    result = analysed(Sitter(sraw=4, heartbeat_ml=1.8).doing(Breaths(14)).recording())
    assert result.values["accepted_loops"] == len(result.breaths)
    assert result.values["sraw_cmh2o_s"] == pytest.approx(4, rel=0.05)


def test_a_swallow_costs_its_own_loop():
    bump = 0.06 * np.exp(-(((np.arange(4200) - 1950) / 12) ** 2))
    result = analysed(SOUND.doing(Breaths(14)).recording(box_pressure=lambda values: values + bump))
    assert [round(row.inspiration_start_s) for row in result.breaths if not row.accepted] == [18]
    assert result.values["sraw_cmh2o_s"] == pytest.approx(8, rel=0.02)


def test_gas_above_the_resting_level_is_taken_off():
    result = analysed(SOUND.doing(Breaths(8, ends_above_l=0.3), Pants(), Breaths()).recording())
    assert trials(result)[0].measures["above_resting_l"] == pytest.approx(0.3, abs=0.01)
    assert result.values["frc_l"] == pytest.approx(3, rel=0.005)
    assert "not shown to repeat" in result.warnings[0]


@pytest.mark.parametrize(
    ("pants", "why"),
    [
        (Pants(felt=lambda lung, phase: 1.5 * np.tanh(lung / 1.5)), "Bent loop"),
        (Pants(felt=lambda lung, phase: -8 * np.sin(phase - 0.35)), "the cheeks are not held"),
        (Pants(felt=lambda lung, phase: -8 * np.sin(phase + 0.35)), "the mask or the lips leak"),
        (Pants(felt=lambda lung, phase: -lung), "check their signs"),
        (Pants(swing_cmh2o=0.3), "hardly swings"),
        (Pants(rate_hz=2), "too fast: 2 Hz"),
        (Pants(rate_hz=0.3), "too slow: 0.3 Hz"),
        (Pants(gas=1.12), "differs from the other trials"),
    ],
)
def test_a_bad_occlusion_is_rejected_with_its_reason_and_the_rest_give_frc(pants, why):
    result = analysed(with_second(pants).recording())
    assert [row.accepted for row in trials(result)] == [True, False, True, True]
    assert why in result.findings["occlusion_2"]
    assert result.values["frc_l"] == pytest.approx(3, rel=0.005)
    assert [one.style for one in result.figures[0].series] == ["line", "dashed", "line", "line"]


@pytest.mark.parametrize(
    ("subject", "rate_hz", "accepted"),
    [
        ({"species": "dog"}, 3.0, True),
        ({"species": "dog"}, 0.75, False),
        ({"age_years": 3}, 0.35, True),
        ({"intubated": True}, 0.25, True),
        ({"age_years": 30}, 0.35, False),
    ],
)
def test_the_rate_of_effort_must_suit_the_subject(subject, rate_hz, accepted):
    result = analysed(SOUND.doing(Breaths(5), Pants(rate_hz), Breaths()).recording(), **subject)
    assert trials(result)[0].accepted == accepted


def test_two_trials_that_disagree_give_no_frc():
    result = analysed(SOUND.doing(Breaths(5), Pants(), Breaths(), Pants(gas=1.2), Breaths()).recording())
    assert not result.values.keys() & {"frc_l", "raw_cmh2o_s_l"}
    assert "disagree, at 3.00 and 3.60 L" in result.warnings[0]


def test_a_reviewer_can_reject_one_trial_and_accept_another():
    recording = with_second(Pants(gas=1.12)).recording()
    result = analysed(recording, exclude_s=(16,), restore_s=(32,), coached=True)
    assert [row.accepted for row in trials(result)] == [False, True, True, True]
    assert result.values["frc_l"] == pytest.approx((3.36 + 3 + 3) / 3, rel=0.005)
    assert any("restored in review" in one for one in result.warnings)


def test_a_resistor_gives_frc_with_no_shutter_or_mask_pressure():
    result = analysed(RESISTOR.recording(shutter=None, airway_pressure=None))
    assert result.findings["frc_method"] == "added resistance"
    assert result.values["frc_l"] == pytest.approx(3, rel=0.02)
    assert result.values["sraw_cmh2o_s"] == pytest.approx(8, rel=0.02)


def test_a_resistor_that_changes_nothing_gives_no_frc():
    signal = RESISTOR.recording().signals["added_resistance"]
    recording = SOUND.doing(Breaths(12)).recording()
    recording.signals["added_resistance"] = signal
    result = analysed(recording)
    assert "frc_l" not in result.values
    assert "no plausible FRC" in result.warnings[0]


def test_gas_dilution_supplies_the_volume_for_raw_or_shows_trapped_gas():
    alone = analysed(SOUND.doing(Breaths(8)).recording(), dilution_frc_l=3.0)
    assert alone.values["raw_cmh2o_s_l"] == pytest.approx(8 / (3.0 + SOUND.tidal_l / 2), rel=0.02)
    assert "frc_l" not in alone.values
    assert analysed(SOUND.recording(), dilution_frc_l=2.4).values["trapped_gas_l"] == pytest.approx(0.6, abs=0.02)


def test_the_change_after_a_drug_is_given():
    values = analysed(SOUND.recording(), drug="salbutamol", before_sraw_cmh2o_s=20, before_frc_l=3.5).values
    assert (values["sraw_change_percent"], values["frc_change_l"]) == pytest.approx((-60, -0.5), rel=0.03)


def test_an_apparatus_that_is_not_known_is_said_to_be_included():
    result = analysed(SOUND.recording(), apparatus_dead_space_ml=None, apparatus_resistance_cmh2o_s_l=None)
    assert result.values["frc_l"] == pytest.approx(3.1, rel=0.005)
    assert [one.split("so ")[1].split(".")[0] for one in result.warnings] == ["FRC includes it", "Raw includes it"]


def test_thin_air_is_allowed_for():
    """At 1500 m the same pressures mean less gas, by the ratio of the dry pressures."""
    values = analysed(SOUND.recording(), barometric_mmhg=635).values
    assert values["frc_l"] == pytest.approx(3.1 * (635 - 47) / (760 - 47) - 0.1, rel=0.005)


@pytest.mark.parametrize(("box", "mask"), [(0, 0), (10, 20), (-10, -20), (4, 0)])
def test_occlusions_and_delays_are_found_from_the_signals(box, mask):
    result = analysed(SOUND.recording(shutter=None, box_pressure=late(box), airway_pressure=late(mask)))
    values = result.values
    assert [event.start_s for event in result.events] == pytest.approx([15, 31, 47], abs=0.15)
    delays_s = values["box_pressure_delay_s"], values["airway_pressure_delay_s"]
    assert delays_s == pytest.approx((box / 100, mask / 100), abs=0.003)
    assert values["frc_l"] == pytest.approx(3, rel=0.01)
    assert values["sraw_cmh2o_s"] == pytest.approx(8, rel=0.05)


def test_a_held_breath_is_no_occlusion():
    result = analysed(with_second(Pants(swing_cmh2o=0)).recording(shutter=None))
    assert len(result.events) == result.values["accepted_occlusions"] == 3


def test_a_leak_in_a_file_is_named_and_is_not_taken_for_a_delay():
    result = analysed(Sitter(leak_s=0.8).recording())
    assert (result.status, result.values) == ("refused", {})
    assert "check the door and neck seal" in result.reason


def test_an_unknown_leak_withholds_sraw_only_where_it_would_tilt_the_loops():
    cold = analysed(SOUND.recording(), leak_time_constant_s=None)
    assert not cold.values.keys() & {"sraw_cmh2o_s", "raw_cmh2o_s_l"}
    assert cold.values["frc_l"] == pytest.approx(3, rel=0.01)
    assert any("There is no sRaw" in one and "leak_time_constant_s" in one for one in cold.warnings)
    warmed = analysed(Sitter(swelling=0).recording(), leak_time_constant_s=None)
    assert warmed.values["sraw_cmh2o_s"] == pytest.approx(8, rel=0.02)


@pytest.mark.parametrize(
    "changes",
    [{"flow": holed(500, 700)}, {"box_pressure": holed(500, 700)}, {"box_pressure": holed(500, 700, 2.0)}],
    ids=["flow lost", "pressure lost", "off scale"],
)
def test_no_loop_spans_bad_samples(changes):
    result = analysed(SOUND.recording(**changes))
    assert not [row for row in result.breaths if row.accepted and row.inspiration_start_s < 7]
    assert (result.values["frc_l"], result.values["sraw_cmh2o_s"]) == pytest.approx((3, 8), rel=0.02)


def test_lone_spikes_and_sensor_offsets_change_nothing():
    spiked = holed(1600, 1601, 500.0)
    changes = {"flow": lambda values: spiked(values + 0.01), "box_pressure": lambda values: spiked(values + 0.05)}
    values = analysed(SOUND.recording(**changes)).values
    assert (values["frc_l"], values["sraw_cmh2o_s"]) == pytest.approx((3, 8), rel=0.02)


def test_flow_of_the_other_sign_is_named_and_can_be_set():
    recording = SOUND.doing(Breaths(8)).recording(flow=np.negative)
    assert "Check flow_sign" in analysed(recording).reason
    assert analysed(recording, flow_sign="expiration-positive").values["sraw_cmh2o_s"] == pytest.approx(8, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "settings", "why"),
    [
        ({}, {"box_ml_per_cmh2o": None}, "no calibration"),
        ({}, {"weight_kg": None}, "Give weight_kg"),
        ({}, {"box_volume_l": 70}, "does not fit"),
        ({"box_pressure": lambda values: np.random.default_rng(1).normal(0, 0.01, len(values))}, {}, "not follow"),
        ({"box_pressure": lambda values: 98 * values}, {}, "wrong unit"),
        ({"box_pressure": np.zeros_like}, {}, "missing, or off scale"),
    ],
)
def test_what_cannot_give_litres_is_refused_with_the_cause(changes, settings, why):
    result = analysed(SOUND.recording(**changes), **settings)
    assert result.status == "refused"
    assert why in result.reason
    assert not result.values.keys() & {"frc_l", "sraw_cmh2o_s"}
