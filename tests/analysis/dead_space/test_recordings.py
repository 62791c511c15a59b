"""Whole recordings whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from altered import overwritten
from eupnea.analysis.dead_space.analyse import analyse
from eupnea.analysis.dead_space.settings import DeadSpaceSettings
from lung import HORSE, INFANT, OBSTRUCTED, Instruments, Lung, record

FOWLER = "fowler_dead_space_ml"
SLOW, PASSIVE = Lung(period_s=5.5), Lung(passive=True, pause=0.15)


def result_of(recording, **settings):
    return analyse(recording, DeadSpaceSettings(**settings))


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["regression", "polynomial"])
@pytest.mark.parametrize("lung", [Lung(), PASSIVE, OBSTRUCTED, INFANT, HORSE, Lung(inspired_mmhg=6)])
def test_values_lie_near_the_truth_with_no_warning(lung, method):
    recording, truth = record(lung, Instruments(rate_hz=200))
    result = result_of(recording, method=method)
    assert {name: result.values[name] for name in truth} == approx(truth, rel=0.025)
    assert result.intervals[FOWLER][0] < result.values[FOWLER] < result.intervals[FOWLER][1]
    assert not result.warnings


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("lung", "delay_s"), [(Lung(), -0.8), (Lung(), 0.437), (Lung(), 2.0), (Lung(), 4.1), (INFANT, 1.4), (INFANT, 2.9)]
)
def test_delay_and_sign_are_found_even_whole_breaths_away(lung, delay_s, sign):
    recording, truth = record(lung, Instruments(delay_s=delay_s, sign=sign))
    result = result_of(recording)
    assert result.values["co2_delay_s"] == approx(delay_s, abs=0.004)
    assert result.values[FOWLER] == approx(truth[FOWLER], rel=0.03)
    assert warned(result, "sign was turned") == (sign < 0)


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize(("delay_s", "sign"), [(0, 1), (0.7, -1)])
def test_five_samples_a_second_are_enough(one_way, delay_s, sign):
    recording, truth = record(SLOW, Instruments(rate_hz=5, one_way=one_way, delay_s=delay_s, sign=sign))
    result = result_of(recording)
    assert {name: result.values[name] for name in truth} == approx(truth, rel=0.05)
    assert result.values["co2_delay_s"] == approx(delay_s, abs=0.03)
    assert "co2_rise_time_s" not in result.values


def test_five_samples_a_second_are_warned_of_when_the_expiration_starts_fast():
    assert warned(result_of(record(PASSIVE, Instruments(rate_hz=5))[0]), "samples are far apart")
    assert not warned(result_of(record(SLOW, Instruments(rate_hz=5))[0]), "samples are far apart")


def test_a_one_way_flow_that_dies_away_needs_the_delay_to_be_given():
    recording, truth = record(PASSIVE, Instruments(one_way=True, sign=-1))
    assert "Give co2_delay_s" in result_of(recording).reason
    assert result_of(recording, co2_delay_s=0).values[FOWLER] == approx(truth[FOWLER], rel=0.02)


def test_the_setting_wins_over_the_rig_and_the_rig_over_the_downstrokes():
    recording, truth = record(Lung(), Instruments(delay_s=1.0))
    recording = replace(recording, calibration={"co2_delay_s": 0.8})
    by_rig, by_setting = result_of(recording), result_of(recording, co2_delay_s=1.0)
    assert (by_rig.values["co2_delay_s"], by_setting.values["co2_delay_s"]) == (0.8, 1.0)
    assert warned(by_rig, "downstrokes trail by 1.00 s")
    assert by_setting.values[FOWLER] == approx(truth[FOWLER], rel=0.01)
    assert not by_setting.warnings


def test_a_drifting_delay_is_followed():
    recording, truth = record(Lung(), Instruments(delay_s=1, drift=0.003))
    result = result_of(recording)
    assert result.values[FOWLER] == approx(truth[FOWLER], rel=0.03)
    assert warned(result, "The delay moved")


def test_a_ventilator_gives_its_dead_space_and_says_that_the_delay_is_in_doubt():
    recording, truth = record(replace(PASSIVE, variation=0.0, inspiration=0.3), Instruments(delay_s=2.7))
    result = result_of(recording)
    assert result.values[FOWLER] == approx(truth[FOWLER], rel=0.04)
    assert warned(result, "too even")


@pytest.mark.parametrize(("settings", "within"), [({"rebreathed_ml": 15}, 0.02), ({}, 0.08)])
def test_gas_breathed_back_is_not_taken_for_a_delay(settings, within):
    recording, truth = record(Lung(rebreathed_ml=15, breaths=40))
    result = result_of(recording, **settings)
    assert {name: result.values[name] for name in truth} == approx(truth, rel=within)
    assert warned(result, "were breathed back") == (not settings)


@pytest.mark.parametrize(("seed", "pause"), [(1, 0), (2, 0.15)])
def test_noise_in_the_starts_of_even_breaths_is_not_taken_for_gas_breathed_back(seed, pause):
    recording, truth = record(
        Lung(variation=0, breaths=14 + 8 * (seed % 2), pause=pause), Instruments(delay_s=0.8), seed
    )
    flow = recording.signals["flow"].values
    flow += np.random.default_rng(seed).normal(0, 0.02 * flow.max(), len(flow))
    result = result_of(recording)
    assert "rebreathed_ml" not in result.values
    assert result.values[FOWLER] == approx(truth[FOWLER], rel=0.05)


@pytest.mark.parametrize("offset_l_s", [-0.05, 0.3])
def test_an_offset_of_flow_is_found_and_followed(offset_l_s):
    recording, truth = record(Lung(), Instruments(offset_l_s=offset_l_s, offset_drift_l_s2=0.0002))
    result = result_of(recording)
    assert result.values["flow_offset_l_s"] == approx(offset_l_s + 0.01, abs=0.004)
    assert result.values[FOWLER] == approx(truth[FOWLER], rel=0.03)


@pytest.mark.parametrize(("lung", "settings"), [(Lung(pause=0.15), {}), (Lung(), {"flow_zero": "as-recorded"})])
def test_more_out_than_in_is_no_offset(lung, settings):
    recording, truth = record(lung, Instruments(expiratory_gain=1.08))
    assert result_of(recording, **settings).values["tidal_volume_l"] == approx(1.08 * truth["tidal_volume_l"], rel=0.01)


@pytest.mark.parametrize(("rise_s", "slow"), [(0.06, False), (0.3, True)])
def test_the_rise_time_is_measured_and_a_slow_analyser_is_named(rise_s, slow):
    result = result_of(record(PASSIVE, Instruments(delay_s=1, rise_s=rise_s))[0])
    assert result.values["co2_rise_time_s"] == approx(rise_s, rel=0.1)
    assert warned(result, "analyser is slow") == slow


@pytest.mark.parametrize(
    ("lung", "instruments", "cause"),
    [
        (Lung(tidal_ml=180), Instruments(), "too shallow"),
        (PASSIVE, Instruments(rise_s=0.7), "analyser is too slow"),
        (Lung(breaths=2), Instruments(), "could not be aligned"),
    ],
)
def test_a_refusal_names_its_cause(lung, instruments, cause):
    result = result_of(record(lung, instruments)[0])
    assert (result.status, result.values) == ("refused", {})
    assert cause in result.reason
    assert all(row.reasons and FOWLER not in row.measures for row in result.breaths)


@pytest.mark.parametrize("value", [0.0, np.nan])
@pytest.mark.parametrize(("role", "cause"), [("co2", "No CO₂ was breathed out"), ("flow", "No breaths")])
def test_a_dead_channel_is_named(role, cause, value):
    assert cause in result_of(overwritten(record()[0], role, 0, 999, value)).reason


def test_a_spike_in_flow_changes_no_breath():
    recording, _ = record()
    before = result_of(recording).breaths
    at_s = before[10].expiration_start_s + 1
    after = result_of(overwritten(recording, "flow", at_s, at_s + 0.01, 500.0)).breaths
    assert after[10].measures == approx(before[10].measures, rel=0.002)


@pytest.mark.parametrize(("role", "length_s", "value"), [("co2", 1, np.nan), ("flow", 1, np.nan), ("co2", 0.01, 500.0)])
def test_a_gap_or_a_spike_leaves_the_other_breaths_as_they_were(role, length_s, value):
    recording, _ = record()
    before = result_of(recording).breaths
    at_s = before[10].expiration_start_s + 1
    after = [
        row for row in result_of(overwritten(recording, role, at_s, at_s + length_s, value)).breaths if row.accepted
    ]
    expected = [row.measures[FOWLER] for row in before[1:10] + before[11:]]
    assert [row.measures[FOWLER] for row in after] == approx(expected, rel=0.02)


def test_review_excludes_a_breath_and_measures_one_that_is_added():
    recording, _ = record()
    whole = result_of(recording)
    left_out, marked = whole.breaths[5], whole.breaths[9]
    span = (round(marked.expiration_start_s + 0.1, 3), round(marked.expiration_end_s - 0.1, 3))
    result = result_of(recording, exclude_s=(left_out.expiration_start_s + 1,), add_s=(span,))
    assert result.breaths[5].reasons == ("Excluded in review",)
    assert result.values["breath_count"] == whole.values["breath_count"] - 1
    assert result.breaths[9].expiration_start_s == span[0]
    assert result.breaths[9].measures[FOWLER] == approx(marked.measures[FOWLER], rel=0.01)


def test_entries_that_cannot_be_right_are_questioned():
    result = result_of(record()[0], paco2_mmhg=20, apparatus_dead_space_ml=400)
    assert warned(result, "arterial CO₂ of 20")
    assert warned(result, "apparatus dead space")
    assert not {"airway_dead_space_ml", "enghoff_dead_space_ml"} & result.values.keys()
