"""The protocols in closed loop. benchmarks/lung_gases.py runs every method on every scenario."""

from itertools import pairwise

import numpy as np
import pytest

from altered import on_a_rig
from eupnea.analysis.lung_gases import calorimetry, dilution, dlco
from eupnea.core.errors import Refusal

PLUGINS = {"helium": dilution.PLUGIN, "nitrogen": dilution.PLUGIN, "air": calorimetry.PLUGIN}


def run(method, scenario="fibrosis", fault=None, duration_s=900, **given):
    chosen = {} if method == "air" else {"method": method, "trials": 1}
    plugin, faults = PLUGINS.get(method, dlco.PLUGIN), [fault] if fault else ()
    return on_a_rig(plugin, scenario, faults=faults, duration_s=duration_s, **chosen | given)


def on_gas_s(done):
    moves = [one for one in done.recording.actuations if one.name == "mouth_valve"]
    assert moves[-1].value == 0
    return sum(after.time_s - one.time_s for one, after in pairwise(moves) if one.value)


@pytest.mark.parametrize(
    ("method", "scenario"),
    [
        ("helium", "sheep"),
        ("nitrogen", "panting-dog"),
        ("single-breath", "emphysema"),
        ("rebreathing", "panting-dog"),
        ("steady-state", "fibrosis"),
    ],
)
def test_each_method_finds_the_truth_within_5_percent(method, scenario):
    done = run(method, scenario)
    ((name, truth),) = done.truth.items()
    assert done.result.values[name] == pytest.approx(truth, rel=0.05)
    assert done.ended_safe
    if method == "helium":  # Oxygen was added as fast as it was used, which is some 400 mL in this time.
        assert abs(done.result.values["level_shift_l"]) < 0.15


def test_calorimetry_ends_by_itself_at_a_steady_state():
    done = run("air", settle_s=0, steady_min=3)
    assert {name: done.result.values[name] for name in done.truth} == pytest.approx(done.truth, rel=0.03)
    assert done.result.findings["steady_state"] == "reached"
    assert done.recording.duration_s < 240


@pytest.mark.parametrize(
    ("method", "fault", "why", "longest_s"),
    [
        ("helium", ("absorber-spent", 0), "Inspired CO₂ rose over 15", 45),
        ("helium", ("oxygen-empty", 0), "Inspired oxygen fell under 18", 60),
        ("helium", ("circuit-leak", 0), "The circuit leaks", 0),
        ("helium", ("valve-dead", 0), "does not follow the breaths", 10),
        ("nitrogen", ("valve-dead", 0), "No oxygen is reaching", 18),
        ("nitrogen", ("cannula-off", 25), "No breath was seen for 20 s", 30),
        ("single-breath", ("wrong-cylinder", 0), "under 8% of oxygen", 1),
        ("single-breath", ("strong-co", 0), "over 0.4% of CO", 1),
        ("steady-state", ("desaturation", 10), "SpO₂ fell under 85", 15),
        ("steady-state", ("oximeter-silent", 10), "oximeter gave no reading", 15),
        ("steady-state", ("oxygen-silent", 16), "o2 signal", 5),
        ("steady-state", ("link-lost", 16), "link to the rig was lost", 5),
    ],
)
def test_each_limit_ends_the_test_with_the_patient_on_room_air(method, fault, why, longest_s):
    done = run(method, "panting-dog" if fault[0] == "oxygen-empty" else "fibrosis", fault)
    assert (done.result.status, done.result.values, done.ended_safe) == ("aborted", {}, True)
    assert why in done.result.reason
    assert on_gas_s(done) <= longest_s


@pytest.mark.parametrize(("from_s", "longest_s"), [(0, 0), (16, 6)])
def test_nobody_breathes_test_gas_that_an_analyser_does_not_see(from_s, longest_s):
    done = run("steady-state", changes={"co": lambda ppm, time_s: ppm * (1 if time_s < from_s else np.nan)})
    assert (done.result.status, done.ended_safe) == ("aborted", True)
    assert "CO analyser gave no reading for 3 s" in done.result.reason
    assert on_gas_s(done) <= longest_s


def test_a_childs_weight_rules_out_the_single_breath_where_no_age_is_given():
    with pytest.raises(Refusal, match="6 years or more"):
        run("single-breath", age_years=None, weight_kg=15)


@pytest.mark.parametrize(("method", "why"), [("helium", "no equilibrium"), ("nitrogen", "not finished")])
def test_the_time_limit_takes_the_patient_off_and_gives_no_number(method, why):
    done = run(method, time_limit_s=30)
    assert on_gas_s(done) == pytest.approx(30, abs=0.2)
    assert why in done.result.reason


def test_a_mouthpiece_that_is_let_go_for_two_breaths_spoils_a_washout():
    assert "let go" in run("nitrogen", fault=("cannula-off", 50, 55), duration_s=70).result.reason


def test_a_leaking_mask_is_named_in_a_tidal_dlco():
    assert "a leak" in run("steady-state", fault=("mask-leak", 0), duration_s=82).result.reason


@pytest.mark.parametrize("method", ["helium", "nitrogen", "single-breath", "air"])
def test_on_a_real_rig_nobody_but_an_operator_can_begin(method):
    done = run(method, spec={"simulated": False})
    assert "There is no one to answer" in done.result.reason
    assert all(one.safe for one in done.recording.actuations)


@pytest.mark.parametrize(
    ("method", "scenario", "spec", "why"),
    [
        ("helium", "fibrosis", {"safe_airway": "ventilator"}, "joined to a ventilator"),
        ("nitrogen", "fibrosis", {"actuators": ()}, "no mouth_valve"),
        ("helium", "fibrosis", {"calibration": {}}, "circuit_volume_l"),
        ("single-breath", "sheep", {}, "Set method to rebreathing"),
    ],
)
def test_an_unfit_rig_or_subject_is_refused_before_anything_moves(method, scenario, spec, why):
    with pytest.raises(Refusal, match=why):
        run(method, scenario, spec=spec)
