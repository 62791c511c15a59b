"""Breaths in a capnogram, and in the other gases."""

import numpy as np
import pytest

from analysis.breathing.detecting import GASES, column, detect, detect_all, onsets
from eupnea.analysis.breathing import BreathDetector, BreathSettings
from eupnea.core.channels import Block, Channel
from synthetic import Breathing, Cycle, at_rate, noise, recording

STEADY = Breathing([Cycle()] * 10)


def bump(at_s, width_s, height):
    """One period of a raised cosine."""
    u = (STEADY.time_s - at_s) / width_s
    return np.where((u > 0) & (u < 1), height * np.sin(np.pi * u) ** 2, 0)


@pytest.mark.parametrize("role", GASES)
@pytest.mark.parametrize("per_min", [90, 15, 8, 4])
def test_expiration_runs_from_the_foot_to_the_downstroke_from_neonate_to_horse(role, per_min):
    breathing = Breathing([at_rate(per_min)] * 10)
    found = detect(role, breathing.signal(role))
    assert onsets(found) == pytest.approx(breathing.out_starts, abs=0.08)
    assert column(found, "expiration_end_s") == pytest.approx(breathing.out_ends, abs=0.08)


@pytest.mark.parametrize("rate_hz", [5, 10, 25, 62.5, 300, 1000])
def test_the_sample_rate_changes_neither_times_nor_levels(rate_hz):
    breathing = Breathing([Cycle()] * 6, rate_hz)
    found = detect("co2", breathing.signal("co2"), rate_hz)
    assert onsets(found) == pytest.approx(breathing.out_starts, abs=0.06 + 1 / rate_hz)
    assert column(found, "peak") == pytest.approx(38, abs=0.7)


def test_a_rebreathing_patient_keeps_a_baseline_of_ten():
    found = detect("co2", STEADY.co2(baseline=10) + noise(len(STEADY.time_s), 0.2))
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.08)
    assert column(found, "baseline") == pytest.approx(10, abs=0.4)
    assert column(found, "peak") == pytest.approx(38, abs=0.5)


def test_breaths_are_still_found_after_the_baseline_jumps_to_most_of_the_peak():
    breathing = Breathing([Cycle()] * 30)
    co2 = np.where(breathing.time_s < 21, breathing.co2(), breathing.co2(baseline=28))
    assert onsets(detect("co2", co2))[-15:] == pytest.approx(breathing.out_starts[-15:], abs=0.08)


@pytest.mark.parametrize("percent", [10, 25, 60])
def test_the_end_tidal_section_starts_where_the_slope_has_fallen_to_the_set_share(percent):
    """Through two lags of τ, a step's slope over its steepest is x·exp(1 − x), where x = t/τ."""
    breathing = Breathing([Cycle(3, 6)] * 3)
    x = np.linspace(1, 10, 1000)
    expected_s = 0.15 * x[np.argmax(x * np.exp(1 - x) < percent / 100)]
    found = detect("co2", breathing.co2(lag_s=0.15), plateau_slope_percent=percent)
    assert column(found, "end_tidal_start_s") - breathing.out_starts == pytest.approx(expected_s, abs=0.03)


def test_a_low_short_rise_before_the_baseline_is_regained_is_a_hump():
    co2 = STEADY.co2(lag_s=0.12) + bump(STEADY.out_ends[4] + 0.3, 0.4, 16)
    found = detect_all(recording(co2=co2))
    assert [one.noise for one in found] == [False] * 5 + [True] + [False] * 5
    assert found[6].period_s == pytest.approx(4, abs=0.05)


def test_the_same_rise_from_the_baseline_is_a_breath():
    co2 = STEADY.co2() + bump(STEADY.out_ends[4] + 0.7, 0.4, 16)
    assert column(detect("co2", co2), "peak")[4:7] == pytest.approx([38, 16, 38], abs=1)


@pytest.mark.parametrize("height", [2, 6])
def test_heartbeat_ripples_on_the_plateau_make_no_breath(height):
    ripples = height * np.sin(np.pi * 1.8 * STEADY.time_s) ** 2 * STEADY.co2() / 38
    assert onsets(detect("co2", STEADY.co2() - ripples)) == pytest.approx(STEADY.out_starts, abs=0.08)


def test_heartbeat_ripples_on_a_slow_downstroke_make_no_breath():
    breathing = Breathing([Cycle(4.5, 2.0)] * 8)
    co2 = breathing.co2()
    for end_s in breathing.out_ends:
        since_s = breathing.time_s - end_s
        washout = (since_s > 0) & (since_s < 3.5)
        co2[washout] = (38 * (1 - since_s / 3.5) * (1 - 0.4 * np.sin(np.pi * 1.7 * since_s) ** 2))[washout]
    assert onsets(detect("co2", co2)) == pytest.approx(breathing.out_starts, abs=0.08)


def test_a_cleft_in_the_plateau_marks_the_breath_and_does_not_split_it():
    found = detect("co2", STEADY.signal("co2") - bump(STEADY.out_starts[4] + 1.2, 0.4, 12))
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.08)
    assert np.flatnonzero(column(found, "broken")).tolist() == [4]


@pytest.mark.parametrize("depth", [18, 24])
def test_a_deep_cleft_makes_no_breath(depth):
    found = detect("co2", STEADY.signal("co2") - bump(STEADY.out_starts[4] + 1.0, 0.4, depth))
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.08)


@pytest.mark.parametrize("length_s", [0.6, 4.0])
def test_an_analysers_zeroing_makes_no_breath(length_s):
    co2 = STEADY.signal("co2")
    start_s = STEADY.out_starts[4] + 0.9
    co2[(STEADY.time_s > start_s) & (STEADY.time_s < start_s + length_s)] = 0
    found = detect("co2", co2)
    assert onsets(found) == pytest.approx(
        STEADY.out_starts if length_s < 1 else np.delete(STEADY.out_starts, 5), abs=0.08
    )
    assert found[4].broken


def test_a_swing_of_five_mmhg_counts_and_one_of_three_does_not():
    assert len(detect("co2", STEADY.co2() * 5 / 38)) == 10
    assert detect("co2", STEADY.co2() * 3 / 38) == []


def test_an_expiration_under_way_is_offered_before_it_ends():
    detector = BreathDetector({"co2": Channel("co2", 100)}, BreathSettings())
    co2 = STEADY.signal("co2")
    detector.feed([Block("co2", 0, co2[:1100])])
    assert detector.unfinished() is None
    detector.feed([Block("co2", 1100, co2[1100:1300])])
    breath = detector.unfinished()
    assert (breath.expiration_start_s, breath.expiration_end_s) == pytest.approx((11.6, 13.0), abs=0.08)


def test_a_breath_is_known_within_a_third_of_a_second_of_its_end():
    late_s = column(detect("co2", STEADY.signal("co2")), "known_s") - STEADY.out_ends
    assert late_s.min() > 0
    assert late_s.max() < 1 / 3
