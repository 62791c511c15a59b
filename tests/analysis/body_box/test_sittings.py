"""The procedure in closed loop on the virtual box: its accuracy, and each of its limits."""

from functools import cache

import numpy as np
import pytest

from altered import on_a_rig
from eupnea.analysis.body_box import PLUGIN, settling, sitting
from eupnea.core.errors import EupneaError, Refusal
from eupnea.core.result import Figure
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.presets import resolve_settings

BRIEF = {"settle_s": 20, "quiet_breaths": 5, "linked_manoeuvres": 0}


def sit(name, *faults, changes=None, without=(), spec=None, **given):
    scenario = load_scenario(name)
    if "settle_s" in given:  # A roomy box hardly drifts, so it is soon ready.
        scenario = scenario.model_copy(update={"box_volume_l": 5 * scenario.box_volume_l})

    def own(before):
        kept = {key: value for key, value in before.calibration.items() if key not in without}
        return {"calibration": kept, **(spec(before) if spec else {})}

    return on_a_rig(PLUGIN, scenario, faults=faults, changes=changes, spec=own, **given)


as_shipped = cache(sit)


def spans(run, name):
    """From when to when this valve had power."""
    found, since_s = [], None
    for move in run.recording.actuations:
        if move.name == name and move.value and since_s is None:
            since_s = move.time_s
        elif move.name == name and not move.value and since_s is not None:
            found, since_s = [*found, (since_s, move.time_s)], None
    assert since_s is None
    return found


@pytest.mark.parametrize("name", ["healthy-adult", "asthma", "emphysema", "fibrosis", "panting-dog", "sheep"])
def test_every_sound_scenario_gives_frc_within_3_per_cent_and_sraw_within_8(name):
    run = as_shipped(name)
    assert (run.result.status, run.result.warnings, run.ended_safe) == ("ok", (), True)
    within = {"frc_l": 0.03, "sraw_cmh2o_s": 0.08, "raw_cmh2o_s_l": 0.03, "tlc_l": 0.03, "rv_l": 0.05}
    for key in within.keys() & run.truth.keys():
        assert run.result.values[key] == pytest.approx(run.truth[key], rel=within[key])
    for key in ("frc_l", "sraw_cmh2o_s", "raw_cmh2o_s_l"):
        assert run.result.intervals[key][0] < run.truth[key] < run.result.intervals[key][1]
    assert len(spans(run, "shutter")) == (0 if name == "sheep" else 3)


def test_a_sheep_that_bears_the_shutter_gives_frc_by_its_own_efforts():
    run = sit("sheep", frc_method="occlusion", most_occlusions=1, **BRIEF)
    assert run.result.findings["frc_method"] == "occlusion"
    assert run.result.values["frc_l"] == pytest.approx(run.truth["frc_l"], rel=0.03)


def test_an_intubated_subject_on_a_warmed_bag_has_the_tube_taken_off_raw():
    run = sit("fibrosis", intubated=True, warmed_bag=True, most_occlusions=1)
    assert abs(run.result.values["swelling_percent"]) < 1
    assert run.result.values["raw_cmh2o_s_l"] == pytest.approx(run.truth["raw_cmh2o_s_l"], abs=0.25)


def test_a_leaking_neck_seal_is_named_and_the_airway_is_never_shut():
    run = as_shipped("leaking-neck-seal")
    assert (run.result.status, run.result.values) == ("refused", {})
    assert "Box leak too fast: check the door and neck seal" in run.result.reason
    assert not spans(run, "shutter")


def test_the_shutter_closes_at_the_end_of_expiration_and_briefly():
    run = as_shipped("asthma")
    assert [end_s - start_s for start_s, end_s in spans(run, "shutter")] == pytest.approx([3.5] * 3, abs=0.1)
    assert all(abs(row.measures["above_resting_l"]) < 0.1 for row in run.result.breaths if row.kind == "occlusion")


def test_drift_then_loops_then_trials_are_shown_as_the_test_runs():
    figures = [item for _, item in as_shipped("asthma").shown if isinstance(item, Figure)]
    assert list(dict.fromkeys(one.title for one in figures)) == ["Settling", "Resistance loops", "Occlusions"]
    assert [len(one.series) for one in figures if one.slot == "trials"] == [1, 2, 3]
    assert all(one.tangent for one in figures if one.title == "Resistance loops")


def test_the_breath_goes_to_the_room_after_a_minute_and_the_tube_is_flushed():
    first, second, *_ = spans(as_shipped("sheep"), "breath")
    assert first[1] - first[0] == pytest.approx(60, abs=0.1)
    assert second[0] - first[1] >= 20


def test_inspired_co2_sends_the_breath_to_the_room_sooner():
    run = sit("fibrosis", changes={"co2": lambda mmhg, _: np.maximum(mmhg, 18)}, longest_inside_s=60, **BRIEF)
    assert max(end_s - start_s for start_s, end_s in spans(run, "breath")) < 5
    assert "inside for 60 s" in run.result.warnings[0]
    assert run.recording.duration_s < 62


def test_a_fall_in_spo2_pauses_the_test_until_it_is_back():
    def fallen(percent, time_s):
        return percent - 7 * (28 < time_s < 60)

    run = sit("fibrosis", changes={"spo2": fallen}, most_occlusions=1, **BRIEF)
    first, second = spans(run, "breath")
    assert (first[1], second[0]) == pytest.approx((29, 61), abs=1.1)
    assert spans(run, "shutter")[0][0] > 60


def test_spo2_that_does_not_come_back_ends_the_test(monkeypatch):
    monkeypatch.setattr(sitting, "LONGEST_REST_S", 10.0)
    run = sit("fibrosis", changes={"spo2": lambda percent, time_s: percent - 7 * (time_s > 28)}, **BRIEF)
    assert "was not back" in run.result.warnings[0]
    assert not spans(run, "shutter")


def test_a_third_fall_in_spo2_ends_the_test():
    run = sit(
        "fibrosis", changes={"spo2": lambda percent, time_s: percent - 7 * (time_s > 30 and time_s % 8 < 4)}, **BRIEF
    )
    assert "SpO₂ fell by 4 points 3 times" in run.result.warnings[0]


def test_straining_opens_the_shutter_at_once_and_twice_ends_the_test():
    run = sit("fibrosis", ("straining",), **BRIEF)
    assert (run.result.status, run.ended_safe) == ("aborted", True)
    assert [end_s - start_s < 1 for start_s, end_s in spans(run, "shutter")] == [True, True]
    assert run.recording.signals["airway_pressure"].values.max() < 35


@pytest.mark.parametrize(
    ("fault", "given", "why", "safe"),
    [
        ("shutter-stuck", {}, "Take the mask or mouthpiece off now", False),
        ("shutter-dead", {}, "The shutter does not shut", True),
        ("apnoea", {}, "No breath was seen for 40 s", True),
        ("apnoea", {"age_years": 0.1}, "No breath was seen for 20 s", True),
        ("desaturation", {}, "SpO₂ fell under 85%", True),
    ],
)
def test_a_danger_aborts_the_test_and_says_what_to_do(fault, given, why, safe):
    steady = {} if fault == "desaturation" else {"spo2": lambda percent, _: np.full_like(percent, 97)}
    run = sit("fibrosis", (fault,), changes=steady, **BRIEF, **given)
    assert (run.result.status, run.result.values, run.ended_safe) == ("aborted", {}, safe)
    assert why in run.result.reason


def test_a_box_that_is_too_hot_for_a_dog_ends_the_test_with_the_heater_off():
    warm = {"temperature": lambda celsius, _: celsius + 8}
    run = sit("panting-dog", ("heater-runaway",), changes=warm, box_temperature_c=31)
    assert "The box reached 32 °C" in run.result.reason
    assert spans(run, "heater")


def test_a_heated_box_whose_thermometer_falls_silent_ends_the_test_with_the_heater_off():
    silent = {"temperature": lambda celsius, time_s: celsius * (np.nan if time_s > 3 else 1)}
    run = sit("sheep", changes=silent, box_temperature_c=28)
    assert "thermometer gives no reading" in run.result.reason
    ((_, off_s),) = spans(run, "heater")
    assert off_s == pytest.approx(3 + 10, abs=1.2)


def test_inspired_co2_ends_the_test_on_a_rig_that_cannot_flush_it():
    def no_valve(spec):
        return {"actuators": tuple(one for one in spec.actuators if one.name != "breath")}

    run = sit("fibrosis", changes={"co2": lambda mmhg, _: np.maximum(mmhg, 18)}, spec=no_valve)
    assert "18 mmHg, and this rig cannot flush it. Open the door" in run.result.warnings[0]
    assert run.recording.duration_s < 20


@pytest.mark.parametrize("reading", [0.0, np.nan])
def test_a_stuck_shutter_is_noticed_although_its_own_channel_is_dead(reading):
    dead = {"shutter": lambda shut, _: np.full_like(shut, reading)}
    run = sit("fibrosis", ("shutter-stuck",), changes=dead, **BRIEF)
    assert "Take the mask or mouthpiece off now" in run.result.reason


def test_a_heartbeat_does_not_pass_for_breathing_in_an_apnoea():
    def ripple(flow, time_s):  # 13 mL each way, 72 times a minute.
        return flow if time_s < 10 else np.full_like(flow, 0.05 * np.sin(2 * np.pi * 1.2 * time_s))

    run = sit("fibrosis", changes={"flow": ripple})
    assert "No breath was seen for 40 s" in run.result.reason
    assert run.recording.duration_s < 53


def test_box_pressure_of_the_wrong_sign_is_named_and_the_airway_is_never_shut():
    run = sit("fibrosis", changes={"box_pressure": lambda cmh2o, _: -cmh2o}, **BRIEF)
    assert (run.result.status, run.result.values, spans(run, "shutter")) == ("refused", {}, [])
    assert "the sign of box pressure" in run.result.reason


def test_a_rig_that_is_joined_to_a_ventilator_is_refused():
    with pytest.raises(Refusal, match="joined to a ventilator"):
        sit("fibrosis", spec=lambda _: {"safe_airway": "ventilator"})


def test_a_shut_glottis_gives_no_frc_and_the_operator_is_told_why():
    run = sit("fibrosis", ("glottis-shut",), most_occlusions=1, **BRIEF)
    assert "frc_l" not in run.result.values
    assert "the glottis shut" in run.result.warnings[0]
    assert "That occlusion was rejected" in run.result.prompts


def test_a_box_that_never_settles_is_given_up(monkeypatch):
    monkeypatch.setattr(settling, "LONGEST_WAIT_S", 60.0)
    climbing = dict.fromkeys(("box_pressure", "box_pressure_wide"), lambda cmh2o, time_s: cmh2o + 1.0)
    run = sit("sheep", changes=climbing, **BRIEF)
    assert "did not settle" in run.result.reason
    assert not spans(run, "breath")


def test_a_warm_wet_box_swells_the_breath_less():
    run = sit("sheep", box_temperature_c=28, frc_method="none", **BRIEF)
    assert spans(run, "humidifier")
    assert run.result.values["swelling_percent"] < 0.8 * as_shipped("sheep").result.values["swelling_percent"]
    assert run.result.values["sraw_cmh2o_s"] == pytest.approx(run.truth["sraw_cmh2o_s"], rel=0.08)


def test_with_no_calibration_and_nobody_to_ask_nothing_is_shut():
    run = sit("sheep", without=("box_ml_per_cmh2o",))
    assert "no calibration" in run.result.reason
    assert not any(move.value for move in run.recording.actuations)


@pytest.mark.parametrize("given", [{"occlusion_s": 6}, {"species": "dog", "box_temperature_c": 35}])
def test_a_setting_beyond_a_limit_is_refused(given):
    with pytest.raises(EupneaError, match=r"occlusion_s|31 °C at most"):
        resolve_settings(PLUGIN, given)
