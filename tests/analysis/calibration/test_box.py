"""The box's calibration: on files from a closed-form model, and step by step on the virtual box."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.analysis.calibration.box import BOX
from eupnea.analysis.calibration.box.fit import strokes_of
from eupnea.core.channels import Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Check
from eupnea.core.recording import Recording, Signal
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse
from eupnea.storage.formats import InputOptions, read_recording

HZ = 50
TIME_S = np.arange(40 * HZ) / HZ


def held(factor=230.0, leak_s=12.0):
    """100 mL goes in over half a second at 5 s, and out at 22 s."""

    def ramp(start_s):
        since_s = np.maximum(0, TIME_S - start_s)
        return np.array([200 * since_s, 200 / factor * leak_s * (1 - np.exp(-since_s / leak_s))])

    return ramp(5) - ramp(5.5) - ramp(22) + ramp(22.5)


def judged(pump_ml, pressure, pump_hz=HZ, **settings):
    noise = np.random.default_rng(0).normal(0, 0.0005, len(pressure))
    signals = {
        "pump_volume": Signal(Channel("pump_volume", pump_hz), pump_ml),
        "box_pressure": Signal(Channel("box_pressure", HZ), pressure + noise),
    }
    return BOX.result(Recording(signals), BOX.settings.parse(settings))


def rehearsed(scenario, *faults, **settings):
    settings = BOX.settings.parse({"with_sensors": False, **settings})
    rig = VirtualRig(load_scenario(scenario), 0, [Fault(*one) for one in faults], BOX.virtual_bench(settings))
    return rehearse(BOX, settings, rig)


def states(run):
    return {item.label: item.state for _, item in run.shown if isinstance(item, Check)}


@given(st.floats(20, 700), st.floats(5.5, 23), st.floats(-0.2, 0.2), st.floats(-0.002, 0.002))
def test_one_regression_finds_factor_and_leak_beside_an_offset_and_a_drift(factor, leak_s, offset, drift_per_s):
    pump_ml, pressure = held(factor, leak_s)
    values = judged(pump_ml, pressure + offset + drift_per_s * TIME_S).values
    assert values["box_ml_per_cmh2o"] == pytest.approx(factor, rel=0.005)
    assert values["leak_time_constant_s"] == pytest.approx(leak_s, rel=0.03)


def test_a_late_transducer_a_slower_pump_channel_and_a_gap_change_nothing():
    pump_ml, pressure = held()
    late = np.interp(TIME_S - 0.06, TIME_S, pressure)
    late[-200:-190] = np.nan
    result = judged(pump_ml[::2], late, HZ / 2)
    assert result.values == pytest.approx({"box_ml_per_cmh2o": 230, "leak_time_constant_s": 12}, rel=0.01)
    assert "only 0.0 to 36.0 s was read" in result.warnings[0]


@pytest.mark.parametrize(("stroke_hz", "duration_s"), [(0.25, 12), (1.1, 6), (3, 6)])
def test_a_noisy_position_sensor_does_not_lengthen_the_pumps_stroke(stroke_hz, duration_s):
    time_s = np.arange(100 * duration_s) / 100
    pump_ml = 10 * np.sin(2 * np.pi * stroke_hz * time_s) + np.random.default_rng(0).normal(0, 0.3, len(time_s))
    assert strokes_of(pump_ml, 100) == (pytest.approx(20, rel=0.01), pytest.approx(stroke_hz, abs=0.1))


def test_700_litres_in_which_50_ml_gives_10_1_pascals_is_adiabatic():
    result = judged(*held(50 / (10.1 / 98.0665)), box_volume_l=700)
    assert result.values["factor_percent"] == pytest.approx(100, abs=0.6)


@pytest.mark.parametrize(
    ("signals", "settings", "why"),
    [
        (held(leak_s=4.7), {}, "Box leak too fast: check the door and neck seal"),
        (held(leak_s=27), {}, "Box leak too slow"),
        (held(leak_s=1e6), {}, "too long to measure"),
        (held() * [[1], [-1]], {}, "moves the wrong way"),
        (held() * [[1], [0]], {}, "did not follow the pump"),
        (held(), {"box_volume_l": 700}, "Check the box's volume setting"),
    ],
)
def test_a_box_that_is_wrong_fails_with_its_cause(signals, settings, why):
    result = judged(*signals, **settings)
    assert (result.status, result.findings["verdict"]) == ("refused", "failed")
    assert why in result.reason


@pytest.mark.parametrize(
    ("signals", "why"), [(held() * 0, "The pump did not move"), (held()[:, 200:400], "It needs 5 s or more")]
)
def test_a_record_that_cannot_tell_gives_no_verdict(signals, why):
    result = judged(*signals)
    assert (result.status, result.findings) == ("refused", {})
    assert why in result.reason


def test_the_reference_cases_pass_and_fail(shared):
    sound, ajar = (
        BOX.result(read_recording(shared / "cases" / f"box-calibration{name}.csv.gz", InputOptions()), BOX.settings())
        for name in ("", "-door-ajar")
    )
    assert sound.values == pytest.approx({"box_ml_per_cmh2o": 233.5, "leak_time_constant_s": 12.53}, rel=0.02)
    assert "leak too fast" in ajar.reason


def test_a_whole_sitting_finds_the_factor_the_delay_the_resistor_and_the_flask():
    run = rehearsed("panting-dog", ("box-late",), with_sensors=True, panting_per_min=180, flask_l=1)
    adiabatic = 120_000 / (1.4 * 1033.2)
    wanted = {"box_ml_per_cmh2o": adiabatic, "wide_ml_per_cmh2o": adiabatic, "leak_time_constant_s": 12}
    wanted |= {"box_pressure_delay_s": 0.03, "added_resistance_cmh2o_s_l": 4, "flask_l": 1, "flow_gain": 1}
    assert {name: run.result.values[name] for name in wanted} == pytest.approx(wanted, rel=0.01)
    assert list(states(run).values()) == ["passed"] * 7
    assert run.ended_safe

    mislabelled = BOX.result(run.recording, BOX.settings(panting_per_min=180, flask_l=1.08))
    assert "The flask of 1.08 L read 1.00 L" in mislabelled.reason
    larger_mask = BOX.result(run.recording, BOX.settings(panting_per_min=180, flask_l=1, apparatus_dead_space_ml=58))
    assert larger_mask.values["apparatus_dead_space_ml"] == 58  # The dog's is 28 mL.
    assert larger_mask.values["flask_l"] == pytest.approx(0.97, abs=0.005)
    wrong_stroke = BOX.result(run.recording, BOX.settings(panting_per_min=180, stroke_ml=8))
    assert (wrong_stroke.findings, "and not 8" in wrong_stroke.reason) == ({}, True)
    resized = replace(run.recording, calibration={**run.recording.calibration, "box_volume_l": 160})
    again = BOX.result(resized, BOX.settings(panting_per_min=180, stroke_ml=6.4, large_stroke_ml=84))
    assert "75% of the factor of 160 L" in again.reason


@pytest.mark.parametrize(
    ("fault", "settings", "step", "why"),
    [
        (("neck-seal-leak",), {}, "Leak", "too fast"),
        (("leak-blocked",), {}, "Leak", "too slow"),
        (("door-ajar", 32), {}, "Sensitive transducer", "Check the door"),
        (("shutter-dead",), {"flask_l": 2}, "Flask", "the shutter"),
    ],
)
def test_a_sitting_ends_at_the_step_that_fails(fault, settings, step, why):
    run = rehearsed("sheep", fault, **settings)
    assert [label for label, state in states(run).items() if state == "failed"] == [step]
    assert (run.result.findings["verdict"], why in run.result.reason, run.ended_safe) == ("failed", True, True)


@pytest.mark.parametrize(
    ("settings", "why"), [({"flask_l": 25}, "does not fit"), ({"box_volume_l": 700}, "is set to 29.7 L")]
)
def test_settings_that_contradict_the_box_are_refused_before_it_begins(settings, why):
    with pytest.raises(EupneaError, match=why):
        rehearsed("erratic-newborn", **settings)
