"""Whole measurements on virtual patients, against their truth."""

from dataclasses import replace

import numpy as np
import pytest

from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.core.recording import Note, Signal

FLOW, VENTILATED = "pulmonary_blood_flow_l_min", "ventilated-adult"


def close(run, **within):
    assert run.result.status == "ok", run.result.reason
    for name, percent in within.items():
        assert run.result.values[name] == pytest.approx(run.truth[name], rel=percent / 100), name


def marks(run, key):
    return [note.time_s for note in run.recording.notes if (note.kind, note.key) == ("mark", key)]


@pytest.fixture(scope="module")
def awake(rehearsed):
    return rehearsed(most_steps=2)


@pytest.fixture(scope="module")
def ventilated(rehearsed):
    return rehearsed(VENTILATED, most_steps=2)


def test_two_steps_give_every_value_within_six_minutes(awake):
    close(awake, pulmonary_blood_flow_l_min=10, cardiac_output_l_min=12, alveolar_ventilation_l_min=8, vco2_ml_min=8)
    close(
        awake, vo2_ml_min=8, minute_ventilation_l_min=8, anatomical_dead_space_ml=20, svo2_percent=6, pvco2_oxy_mmhg=4
    )
    values, (low, high) = awake.result.values, awake.result.intervals[FLOW]
    assert low < awake.truth[FLOW] < high
    for method in ("one_step", "kim"):
        assert values[f"{method}_flow_l_min"] == pytest.approx(awake.truth[FLOW], rel=0.3)
    assert "two_step_flow_l_min" in values  # On uneven breaths it misses that limit.
    assert marks(awake, "first-result")[0] < awake.recording.duration_s < 360
    assert awake.ended_safe
    assert {"methods", "ventilation", "step"} <= {getattr(one, "slot", "") for _, one in awake.shown}


@pytest.mark.parametrize("method", ["one_step", "two_step", "kim"])
def test_on_even_breaths_each_other_method_is_within_the_clinical_limit(ventilated, method):
    assert ventilated.result.values[f"{method}_flow_l_min"] == pytest.approx(ventilated.truth[FLOW], rel=0.3)


def again(run, without=(), **changes):
    signals = {role: one for role, one in run.recording.signals.items() if role not in without} | changes.pop(
        "signals", {}
    )
    return PLUGIN.result(replace(run.recording, signals=signals), PLUGIN.settings(**changes))


def test_the_curve_is_named_and_douglas_gives_a_fifth_less(awake):
    result = again(awake, co2_curve="douglas")
    assert result.findings["co2_curve"] == "douglas"
    assert result.values[FLOW] / awake.result.values[FLOW] == pytest.approx(0.8, abs=0.04)


def test_a_flow_sensor_narrows_the_interval(awake):
    low, high = again(awake, ("flow",)).intervals[FLOW]
    assert low < awake.truth[FLOW] < high
    assert high - low > np.ptp(awake.result.intervals[FLOW])


def test_the_sign_of_flow_does_not_matter(awake):
    flow = awake.recording.signals["flow"]
    result = again(awake, signals={"flow": Signal(flow.channel, -flow.values)})
    assert result.values[FLOW] == pytest.approx(awake.result.values[FLOW], rel=0.01)


def test_a_ramp_with_no_flow_sensor_and_then_inspired_co2(rehearsed):
    tables = {"circuit": {"without": ["flow"], "co2_delay_s": 1.5, "co2_rise_s": 0.1}}
    run = rehearsed(VENTILATED, tables=tables, route="ramp", most_steps=2, inspired_co2_test=True)
    close(run, pulmonary_blood_flow_l_min=10, minute_ventilation_l_min=12)
    values, truth = run.result.values, run.truth
    assert values["ramp_alveolar_ventilation_l_min"] == pytest.approx(truth["alveolar_ventilation_l_min"], rel=0.1)
    assert values["inspired_co2_flow_l_min"] == pytest.approx(truth[FLOW], rel=0.3)
    assert values["inspired_co2_pvco2_oxy_mmhg"] == pytest.approx(truth["pvco2_oxy_mmhg"], rel=0.15)


def test_blood_gases_correct_for_alveolar_dead_space(rehearsed):
    run = rehearsed("large-alveolar-dead-space", most_steps=2)
    assert run.result.values[FLOW] < 0.85 * run.truth[FLOW]
    assert "Enter PaCO₂" in run.result.warnings[0]
    assert run.result.intervals[FLOW][1] > run.truth[FLOW]
    assert "alveolar_dead_space_percent" not in run.result.values
    assert "paco2_mmhg" in again(run, paco2_mmhg=15).reason
    values = again(run, paco2_mmhg=run.truth["paco2_mmhg"], pao2_mmhg=run.truth["pao2_mmhg"]).values
    assert values[FLOW] == pytest.approx(run.truth[FLOW], rel=0.12)
    assert values["alveolar_dead_space_percent"] == pytest.approx(run.truth["alveolar_dead_space_percent"], abs=4)


def test_a_large_shunt_is_measured_through_active_valves(rehearsed):
    run = rehearsed("large-shunt", tables={"circuit": {"valves": "active"}}, most_steps=2)
    close(run, pulmonary_blood_flow_l_min=10, cardiac_output_l_min=15, shunt_percent=25)
    opened = [one for one in run.recording.actuations if (one.name, one.value) == ("limb", 1)]
    assert 12 < len(opened) < 40


def test_a_ventilated_newborn_gets_short_steps(rehearsed):
    tables = {"breathing": {"pattern": [{"breath": "normal"}]}, "ventilator": {"peep_cmh2o": 5}}
    run = rehearsed("sighing-newborn", tables=tables, most_steps=2)
    close(run, pulmonary_blood_flow_l_min=12)
    assert max(event.end_s - event.start_s for event in run.result.events) < 18


def test_a_hold_in_which_little_gas_comes_back_is_no_leak(rehearsed):
    tables = {
        "subject": {"weight_kg": 80},
        "gases": {"co2_mmhg": 38.4, "respiratory_quotient": 0.84},
        "lungs": {"frc_ml": 2165, "dead_space_ml": 100, "compliance_ml_cmh2o": 58, "resistance_cmh2o_s_l": 8},
        "circulation": {"cardiac_output_l_min": 3.3, "haemoglobin_g_dl": 10.7},
        "breathing": {"rate_per_min": 11.1, "tidal_volume_ml": 590},
        "circuit": {"reservoir_l": 1.0, "without": ["flow"]},
    }
    close(rehearsed(VENTILATED, tables=tables, most_steps=2), pulmonary_blood_flow_l_min=15)


def test_a_leak_that_begins_after_a_sound_step_spoils_the_whole(rehearsed):
    result = rehearsed(VENTILATED, faults=[("mask-leak", 170)]).result
    assert (result.status, result.values) == ("refused", {})
    assert "There is a leak" in result.reason


def test_repeats_give_a_trend_that_outlives_an_abort(rehearsed):
    run = rehearsed(VENTILATED, most_steps=2, measurements=2, every_min=10)
    close(run, pulmonary_blood_flow_l_min=10)
    assert (run.result.values["measurement_count"], run.result.figures[0].title) == (2, "Trend")
    joined, left = (
        [
            one.time_s
            for one in run.recording.actuations
            if (one.name, one.value) == ("circuit", value) and one.time_s > 1
        ]
        for value in (1, 0)
    )
    assert joined[1] - joined[0] == pytest.approx(600, abs=15)
    assert joined[1] - left[0] > 300
    assert [note.kind for note in run.recording.notes if note.key == "waiting"] == ["prompt", "cleared"]
    notes = (*run.recording.notes, Note(left[1], "abort", "", "Stopped."))
    aborted = PLUGIN.result(replace(run.recording, notes=notes), PLUGIN.settings())
    assert any(
        one.startswith("Cardiac output before the test was aborted") and one.count("L/min") == 1
        for one in aborted.warnings
    )


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"name": "leaking-mask"}, "There is a leak"),
        (
            {"name": "leaking-mask", "tables": {"circuit": {"without": ["flow", "o2", "reservoir_pressure"]}}},
            "There is a leak",
        ),
        ({"name": VENTILATED, "faults": [("mask-leak", 0)]}, "There is a leak"),
        ({"faults": [("absorber-in", 0)]}, "an absorber is in the rebreathing limb"),
        ({"faults": [("restless", 0)]}, "never settled"),
        ({"name": VENTILATED, "max_etco2_mmhg": 43}, "too near its limit"),
        ({"name": "panting-dog"}, "not alveolar gas"),
    ],
)
def test_a_refusal_names_its_cause_and_gives_no_number(rehearsed, how, words):
    run = rehearsed(**how)
    assert (run.result.status, run.result.values, run.ended_safe) == ("refused", {}, True)
    assert words in run.result.reason
    assert len(marks(run, "step")) <= 1
