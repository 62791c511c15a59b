"""Each limit is tripped in closed loop, and what is refused before it starts."""

from dataclasses import replace

import pytest

import bench
from altered import stuck
from circuit_bench import scenario
from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Tick
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.station.engine import Engine, bench_of
from eupnea.station.rehearsal import rehearse

VENTILATED = "ventilated-adult"
NO_O2, LOW_GASES = {"circuit": {"without": ["o2"]}}, {"gases": {"co2_mmhg": 36}}
LIMITS = {
    "SpO2 down": ("SpO₂ fell 4 points", {"faults": [("desaturation", 25)]}),
    "SpO2 low": (
        "under the limit of 97%",
        {"faults": [("desaturation", 25)], "min_spo2_percent": 97, "name": VENTILATED},
    ),
    "end-tidal O2": ("End-tidal O₂ fell", {"faults": [("gas-hypoxic", 20)], "min_eto2_percent": 12}),
    "hypoxic gas": (
        "Inspired O₂ is only",
        {"faults": [("gas-hypoxic", 0)], "min_eto2_percent": 9, "no_breath_s": 7, "max_spo2_fall_percent": 6},
    ),
    "end-tidal CO2": (
        "above the limit of 46",
        {"faults": [("hypercapnia", 15)], "max_etco2_mmhg": 46, "name": VENTILATED},
    ),
    "its rise": ("rose 12 mmHg from", {"faults": [("hypercapnia", 95)], "tables": LOW_GASES, "name": VENTILATED}),
    "inspired CO2": ("Inspired CO₂ is", {"faults": [("gas-contaminated", 15)]}),
    "pressure, awake": ("limit of 10 cmH₂O", {"faults": [("limb-blocked", 15)]}),
    "pressure, ventilated": ("limit of 35 cmH₂O", {"faults": [("limb-blocked", 15)], "name": VENTILATED}),
    "apnoea": ("No breath was seen for 15 s", {"faults": [("apnoea", 15)]}),
    "apnoea in a step": ("No breath was seen", {"faults": [("apnoea", 110)], "name": VENTILATED}),
    "gas": ("The generator gives", {"faults": [("gas-empty", 15)]}),
    "capnometer": ("The co2 signal", {"faults": [("capnometer-silent", 15)]}),
    "oximeter": ("The spo2 signal", {"faults": [("oximeter-silent", 15)], "tables": NO_O2}),
    "O2 analyser": ("The o2 signal", {"faults": [("oxygen-silent", 15)]}),
}


def moves(run, name):
    return [one for one in run.recording.actuations if one.name == name]


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_ends_the_rebreathing(rehearsed, limit):
    words, how = LIMITS[limit]
    run = rehearsed(**how)
    assert (run.result.status, run.ended_safe, run.result.values) == ("aborted", True, {})
    assert words in run.result.reason
    on, off = (next(one for one in moves(run, "circuit") if one.value == value and one.time_s > 1) for value in (1, 0))
    assert on.time_s < off.time_s < how["faults"][0][1] + (150 if "hypercapnia" in how["faults"][0] else 60)
    # Never is the gas stopped on a patient.
    assert all(
        one.value > 0 for name in ("gas", "fresh_gas") for one in moves(run, name) if 1 < one.time_s < off.time_s
    )


def test_a_limit_raises_fresh_gas_to_one_and_a_half_times_ventilation(rehearsed):
    run = rehearsed(VENTILATED, faults=[("limb-blocked", 105)])
    last = [one for one in moves(run, "fresh_gas") if not one.safe][-1]
    assert 1.21 * last.value == pytest.approx(1.5 * 0.51 * 12, rel=0.06)


@pytest.mark.parametrize("fault", ["desaturation", "link-lost"])
def test_a_fault_at_200_s_leaves_a_patient_on_the_ventilator(fault):
    rig = VirtualRig(scenario(VENTILATED), 0, faults=[Fault(fault, 200)], options={"bench": "circuit"})
    run = rehearse(PLUGIN, PLUGIN.settings(), rig)
    assert (run.result.status, run.ended_safe) == ("aborted", True)
    before_ml = rig.bench.inhaled_ml
    for _ in range(750):
        rig.read()
    assert rig.bench.inhaled_ml - before_ml == pytest.approx(6 * 510, rel=0.02)


@pytest.mark.parametrize(
    ("role", "value", "words"),
    [
        ("spo2", 0, "SpO₂ has had no reading"),
        ("spo2", 89, "under the limit of 90%"),
        ("o2", 9.5, "under the limit of 10.0%"),
        ("co2", 56, "above the limit of 55"),
        ("o2", 30, "does not move with breathing"),
        ("airway_pressure", -12, "cannot draw gas"),
    ],
)
def test_a_sensor_that_sticks_or_reads_past_a_limit_ends_it(rehearsed, role, value, words):
    run = rehearsed(changes={role: stuck(value, 20)})
    assert (run.result.status, run.ended_safe) == ("aborted", True)
    assert words in run.result.reason
    assert run.recording.duration_s < (45 if "move" in words else 26)


def test_a_step_stays_short_when_the_reservoirs_tube_has_come_off(rehearsed):
    run = rehearsed(changes={"reservoir_pressure": stuck(0, 0)}, duration_s=150)
    flows = [one for one in moves(run, "fresh_gas") if one.value]
    lowered, restored = flows[1], next(one for one in flows[2:] if one.value == flows[0].value)
    assert restored.time_s - lowered.time_s < 60 * 1.59 / (6.9 - 1) + 30 + 8  # The bag, the step, and two breaths.


def test_the_operator_can_say_no():
    run = bench.run("awake-adult", test="cardiac-output", answers={"contraindications": "either"})
    assert run.result.status == "aborted"
    assert "intracranial pressure, or pulmonary hypertension" in run.result.prompts[0]
    assert not run.moves("circuit", 1)


def started(changes=None, lacking=(), name="awake-adult", **settings):
    own = bench_of(VirtualRig(scenario(name), 0, options={"bench": "circuit"}).spec, PLUGIN)
    channels = {role: one for role, one in own.channels.items() if role not in lacking}
    own = replace(own, channels=channels, actuators=own.actuators - set(lacking), **(changes or {}))
    engine = Engine(PLUGIN, own, PLUGIN.settings(**settings), lambda shown: None, attended=False)
    engine.start()
    return engine


def test_nobody_answers_for_a_real_patient():
    engine = started({"simulated": False})
    engine.advance(Tick(0.04))
    assert "no one to answer" in engine.failure
    assert not engine.take_commands()


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"lacking": ("o2", "spo2")}, "without an oximeter or an O₂ analyser"),
        ({"lacking": ("circuit",)}, "has no circuit"),
        ({"lacking": ("co2_gas",), "inspired_co2_test": True}, "second generator"),
        ({"lacking": ("airway_pressure",), "name": VENTILATED}, "airway_pressure"),
        ({"ventilated": True}, "falls back to the ventilator"),
        ({"age_years": 2}, "weight"),
        ({"species": "horse", "weight_kg": 500}, "larger generator"),
    ],
)
def test_an_unsuitable_rig_or_patient_is_refused_before_anything_moves(how, words):
    with pytest.raises(EupneaError, match=words):
        started(**how)
