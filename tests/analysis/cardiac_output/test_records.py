"""Records made elsewhere, from a model with known answers that shares no code with the analysis."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.analysis.cardiac_output.records.decay import TIME_CONSTANTS_S, fit_decay
from eupnea.analysis.cardiac_output.settings import CardiacSettings
from eupnea.cli import main
from eupnea.core.channels import Channel
from eupnea.core.recording import Recording, Signal
from rebreathing import STEP_S, Manoeuvre, Patient, Sensors, plateau_for, record

FLOW = "pulmonary_blood_flow_l_min"
USUAL = Patient(irregularity=0.05)
LOW = Patient(flow_l_min=2.8, vco2_ml_min=170, paco2_mmhg=35, recirculation_s=28, irregularity=0.05)
PLATEAU, PARTIAL, SLOW = plateau_for(USUAL), Manoeuvre("partial", 35, loop_share=0.7), Manoeuvre("slow-expiration", 14)
RISE = Manoeuvre("exponential", bag_mmhg=10, bag_ml=1400)
MAINSTREAM, SIDESTREAM = Sensors(), Sensors(delay_s=1.3, rise_s=0.2, o2_lag_s=0.3, sign=-1)


def analysed(manoeuvre, patient=USUAL, sensors=MAINSTREAM, **settings):
    return PLUGIN.result(record(patient, manoeuvre, sensors), CardiacSettings(**settings))


@pytest.mark.parametrize("kind", [PLATEAU, RISE, PARTIAL, SLOW], ids=lambda one: one.kind)
@pytest.mark.parametrize(("patient", "sensors"), [(USUAL, MAINSTREAM), (LOW, SIDESTREAM)], ids=["usual", "low"])
def test_each_manoeuvre_is_told_by_its_shape_and_gives_the_flow(kind, patient, sensors):
    result = analysed(plateau_for(patient) if kind is PLATEAU else kind, patient, sensors)
    values, (low, high) = result.values, result.intervals[FLOW]
    assert result.findings["method"] == kind.kind
    assert values[FLOW] == pytest.approx(patient.flow_l_min, rel=0.2 if kind is SLOW else 0.12)
    assert low < patient.flow_l_min < high < 2 * low
    # A straight line through a slow expiration ends short, the more so the lower the flow.
    assert values["pvco2_oxy_mmhg"] == pytest.approx(patient.venous_mmhg, abs=5.5 if kind is SLOW else 2)
    assert values["vco2_ml_min"] == pytest.approx(patient.vco2_ml_min, rel=0.05)
    assert values["respiratory_quotient"] == pytest.approx(patient.quotient, abs=0.03)
    taken = patient.vco2_ml_min / patient.quotient / patient.flow_l_min / (13.4 * 14)
    assert values["svo2_percent"] == pytest.approx(100 * (0.985 - taken), abs=8 if kind is SLOW else 5)
    assert values.keys() <= PLUGIN.quantities.keys()
    assert result.figures


@pytest.mark.parametrize("kind", [PLATEAU, RISE], ids=lambda one: one.kind)
def test_from_co2_alone_a_bag_gives_venous_co2_and_with_an_entered_output_the_flow(kind):
    alone, told = (analysed(kind, sensors=Sensors(("co2",)), vco2_ml_min=output) for output in (None, 220))
    assert alone.values["pvco2_oxy_mmhg"] == pytest.approx(USUAL.venous_mmhg, abs=1.5)
    assert FLOW not in alone.values
    assert any("vco2_ml_min" in warning for warning in alone.warnings)
    assert told.values[FLOW] == pytest.approx(5, rel=0.1)


def test_a_bag_with_too_little_co2_is_extrapolated_and_says_so():
    result = analysed(plateau_for(USUAL, -6))
    assert result.findings["plateau"].startswith("extrapolated by +")
    assert result.values["pvco2_oxy_mmhg"] == pytest.approx(USUAL.venous_mmhg, abs=1)


@pytest.mark.parametrize("kind", [PLATEAU, RISE, PARTIAL], ids=lambda one: one.kind)
def test_alveolar_dead_space_is_warned_of_and_a_blood_gas_corrects_for_it(kind):
    embolus = replace(USUAL, wasted=0.2)
    bare, corrected = analysed(kind, embolus), analysed(kind, embolus, paco2_mmhg=39)
    assert bare.values[FLOW] < 3.5
    assert corrected.values[FLOW] == pytest.approx(5, rel=0.1)
    assert [any("enter paco2_mmhg" in text for text in one.warnings) for one in (bare, corrected)] == [True, False]


def test_repeated_periods_are_pooled_and_one_that_was_lost_is_named():
    three = replace(PARTIAL, cycles=3)
    whole, broken = analysed(three), analysed(three, sensors=Sensors(gaps_s=((115, 168),)))
    assert (whole.values["cycle_count"], broken.values["cycle_count"]) == (3, 2)
    assert (whole.values[FLOW], broken.values[FLOW]) == pytest.approx((5, 5), rel=0.1)
    assert any("was not used" in warning for warning in broken.warnings)


def test_only_the_first_of_two_bags_is_read():
    result = analysed(replace(PLATEAU, cycles=2))
    assert result.values["pvco2_oxy_mmhg"] == pytest.approx(analysed(PLATEAU).values["pvco2_oxy_mmhg"], abs=0.1)
    assert any("2 manoeuvres" in warning for warning in result.warnings)


def test_the_curve_the_haemoglobin_and_the_barometer_each_move_the_flow_as_they_should():
    usual = analysed(PARTIAL).values[FLOW]
    anaemic = analysed(PARTIAL, haemoglobin_g_dl=8).values[FLOW]
    assert anaemic / usual == pytest.approx((6.957 * 14 + 94.864) / (6.957 * 8 + 94.864), rel=0.001)
    assert analysed(PARTIAL, co2_curve="douglas").values[FLOW] / usual == pytest.approx(0.8, abs=0.05)
    high_up = analysed(PARTIAL, replace(USUAL, barometric_mmhg=600), barometric_mmhg=600)
    assert high_up.values[FLOW] == pytest.approx(usual, rel=0.05)


def test_a_breath_that_is_excluded_in_review_is_left_out():
    rows = [analysed(RISE, exclude_s=moments).breaths for moments in ((), (30.0, 56.0))]
    assert sum(one.accepted for one in rows[0]) - sum(one.accepted for one in rows[1]) == 2


def test_very_even_breaths_that_feign_gas_beyond_the_sensor_do_not_put_co2_ahead_of_flow():
    even = Patient(4.580639, 207.25885, 0.774245, 34.615316, 2141.0938, 330.7458, 150, 3.89357, 0.005, 21.85)
    recording = record(even, replace(PARTIAL, loop_share=0.5428, cycles=3), Sensors(noise_mmhg=0.177234), 1064)
    values = PLUGIN.result(recording, CardiacSettings()).values
    assert values["co2_delay_s"] == pytest.approx(0.02, abs=0.03)
    assert values[FLOW] == pytest.approx(4.58, rel=0.1)


def test_a_leak_that_could_be_an_offset_of_flow_is_warned_of():
    leaking, warmed = (analysed(PARTIAL, sensors=Sensors(expired_gain=gain)).warnings for gain in (0.7, 1.1))
    assert [any("volumes differ by" in text for text in one) for one in (leaking, warmed)] == [True, False]


@pytest.mark.parametrize(
    ("manoeuvre", "changes", "words"),
    [
        (replace(PLATEAU, leak=0.1), {}, "no plateau.*leak"),
        (replace(RISE, leak=0.1), {}, "does not close.*leak"),
        (replace(RISE, leak=0.3), {}, "leak"),
        (plateau_for(USUAL, 12), {}, "still falling.*less CO₂ in the bag"),
        (replace(PLATEAU, length_s=6), {}, "no plateau.*it takes 8 s"),
        (replace(RISE, length_s=8), {}, "too few breaths before recirculation"),
        (replace(PLATEAU, rest_s=10), {}, "4 whole breaths at rest"),
        (replace(PARTIAL, length_s=0), {}, "cannot be told from its shape"),
        (replace(PARTIAL, length_s=0), {"record": "partial"}, "No rebreathing through a dead space"),
        (replace(PARTIAL, length_s=0), {"record": "plateau"}, "No rebreathing from a bag"),
        (PARTIAL, {"record": "partial", "sensors": Sensors(("co2",))}, "needs a flow channel"),
        (PLATEAU, {"paco2_mmhg": 55}, "not clearly above the arterial 55"),
        (PLATEAU, {"sensors": Sensors(gaps_s=((60, 67),))}, "plateau was lost"),
        (SLOW, {"record": "slow-expiration", "sensors": Sensors(("co2", "flow"))}, "without O₂"),
        (SLOW, {"patient": replace(USUAL, inspired_o2=0.8)}, "Above 60%"),
    ],
)
def test_a_record_that_cannot_give_a_number_is_refused_with_its_cause(manoeuvre, changes, words):
    result = analysed(manoeuvre, **changes)
    assert (result.status, dict(result.values)) == ("refused", {})
    assert re.search(words, result.reason), result.reason


@pytest.mark.parametrize("kind", ["auto", "plateau", "exponential", "partial", "slow-expiration"])
def test_noise_a_flat_line_and_lost_samples_give_no_number(kind):
    for values in (np.random.default_rng(0).normal(20, 10, 1000), np.zeros(1000), np.full(1000, np.nan), np.empty(0)):
        recording = Recording({role: Signal(Channel(role, 25.0), values) for role in ("co2", "flow", "o2")})
        assert PLUGIN.result(recording, CardiacSettings(record=kind)).status == "refused"


def test_the_interval_of_an_asymptote_holds_it_19_times_in_20():
    times_s, random = np.arange(0.0, 24, 2), np.random.default_rng(0)
    fading = np.exp(-times_s / TIME_CONSTANTS_S[:, np.newaxis])
    designs = np.stack((np.ones_like(fading), fading), axis=2)
    fits = [fit_decay(designs, random.normal(50 - 12 * np.exp(-times_s / 9), 0.2), 0.01) for _ in range(200)]
    assert 0.9 < np.mean([one.low[0] < 50 < one.high[0] for one in fits]) < 0.99


def test_a_file_in_other_units_gives_the_same_flow_from_the_command_line(tmp_path, capsys):
    co2, flow = (record(USUAL, PARTIAL).signals[role].values for role in ("co2", "flow"))
    columns = np.column_stack((np.arange(len(co2)) * STEP_S, co2 / 7.50062, -60 * flow))
    np.savetxt(tmp_path / "loop.csv", columns, "%.4f", ",", header="time (s),co2 (kPa),flow (L/min)", comments="")
    assert main(["analyze", "cardiac-output", str(tmp_path / "loop.csv"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["values"][FLOW] == pytest.approx(analysed(PARTIAL).values[FLOW], rel=0.005)
    assert result["findings"]["co2_curve"] == "capek-roy"
