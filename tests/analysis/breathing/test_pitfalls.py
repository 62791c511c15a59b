"""Inputs on which breath detectors commonly fail, on each kind of signal."""

from itertools import product

import numpy as np
import pytest

from analysis.breathing.detecting import MOVEMENTS, column, detect, detect_all, onsets
from synthetic import Breathing, Cycle, at_rate, noise, recording

ROLES = ("co2", *MOVEMENTS)
ONSET_S = 0.15
STEADY = Breathing([Cycle()] * 12)
TEN_MINUTES = 60_000


@pytest.mark.parametrize("lag_s", [0, 0.02, 0.1, 0.5])
@pytest.mark.parametrize(("role", "sd"), [("co2", 0.5), ("o2", 0.05), ("nasal_pressure", 0.005)])
def test_ten_minutes_of_sensor_noise_hold_no_breath(role, sd, lag_s):
    assert detect(role, noise(TEN_MINUTES, sd, lag_s)) == []


@pytest.mark.parametrize("role", [*MOVEMENTS, "breath_sound"])
def test_white_noise_as_loud_as_breathing_holds_no_breath(role):
    assert detect(role, noise(TEN_MINUTES, 0.5)) == []


@pytest.mark.parametrize("level", [0.0, 38.0, np.nan])
@pytest.mark.parametrize("role", [*ROLES, "airway_pressure", "breath_sound"])
def test_a_flat_line_holds_no_breath(role, level):
    assert detect(role, np.full(6000, level)) == []


@pytest.mark.parametrize("role", ROLES)
def test_slow_breathing_that_turns_to_small_panting_is_all_counted(role):
    breathing = Breathing([at_rate(12)] * 8 + [at_rate(96, 0.1, 20)] * 40 + [at_rate(12)] * 3)
    assert onsets(detect(role, breathing.signal(role))) == pytest.approx(breathing.out_starts, abs=0.2)


def test_panting_that_never_lets_co2_back_to_baseline_is_counted():
    breathing = Breathing([at_rate(12)] * 8 + [at_rate(96, 0.1, 25)] * 40 + [at_rate(12)])
    assert onsets(detect("co2", breathing.co2(lag_s=0.09))) == pytest.approx(breathing.out_starts, abs=ONSET_S)


@pytest.mark.parametrize("lost_s", np.arange(22.0, 26.0, 0.5))
@pytest.mark.parametrize("role", [*ROLES, "airway_pressure"])
def test_a_lost_second_is_in_no_breath_and_moves_none_around_it(role, lost_s):
    values = STEADY.signal(role)
    values[(STEADY.time_s >= lost_s) & (STEADY.time_s < lost_s + 1)] = np.nan
    found = detect(role, values)
    assert not [one for one in found if one.inspiration_start_s < lost_s + 1 and one.expiration_end_s > lost_s]
    clear = (STEADY.out_ends < lost_s - 0.6) | (STEADY.in_starts > lost_s + 1.2)
    assert _nearest(STEADY.out_starts[clear][:-1], onsets(found)) == pytest.approx(0, abs=ONSET_S)
    assert _nearest(onsets(found), STEADY.out_starts) == pytest.approx(0, abs=ONSET_S)
    assert [one.period_s for one in found[1:] if one.whole] == pytest.approx(
        [4.0] * sum(b.whole for b in found[1:]), abs=0.2
    )


@pytest.mark.parametrize("rate_hz", [10, 25, 100, 1000])
@pytest.mark.parametrize("role", [*ROLES, "airway_pressure"])
def test_one_huge_spike_changes_no_breath(role, rate_hz):
    breathing = Breathing([Cycle()] * 8, rate_hz)
    clean = detect(role, breathing.signal(role), rate_hz)
    assert len(clean) >= 7
    for time_s, swings in product((14.8, 16.6), (4, 1e6, -1e6)):
        values = breathing.signal(role)
        values[int(time_s * rate_hz)] += swings * np.ptp(values)
        found = detect(role, values, rate_hz)
        assert onsets(found) == pytest.approx(onsets(clean), abs=0.11)
        height = "size" if role in MOVEMENTS else "peak"
        assert column(found, height) == pytest.approx(column(clean, height), rel=0.02)


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("role", ROLES)
def test_a_record_of_few_breaths_gives_just_those(role, count):
    values = STEADY.signal(role)[STEADY.time_s < STEADY.in_starts[count] + 0.8]
    assert onsets(detect(role, values)) == pytest.approx(STEADY.out_starts[:count], abs=ONSET_S)


@pytest.mark.parametrize("role", [*ROLES, "airway_pressure"])
def test_a_record_cut_at_any_phase_has_no_odd_rate_at_its_edges(role):
    values = STEADY.signal(role)
    for cut in range(0, 400, 10):
        found = detect(role, values[600 + cut : 2600 + cut])
        rates = [one.rate_per_min for one in found if one.whole]
        assert 3 <= len(rates) <= len(found) <= 5, cut
        assert rates == pytest.approx([15] * len(rates), rel=0.05), cut
        assert _nearest(onsets(found) + 6 + cut / 100, STEADY.out_starts) == pytest.approx(0, abs=ONSET_S), cut


@pytest.mark.parametrize("role", ["flow", "volume", "co2", "nasal_pressure"])
def test_uneven_breaths_have_the_same_onsets_on_every_signal(role):
    shapes = np.random.default_rng(3).uniform((0.8, 1.2, 0.3), (2.0, 3.0, 0.8), (20, 3))
    breathing = Breathing(Cycle(*shape) for shape in shapes)
    found = detect(role, breathing.signal(role))
    assert onsets(found) == pytest.approx(breathing.out_starts, abs=0.1)
    assert column(found, "inspiration_start_s")[1:] == pytest.approx(breathing.in_starts[1:], abs=0.2)


@pytest.mark.parametrize("cycle", [Cycle(), Cycle(0.9, 1.1, rest_s=3.5)], ids=["even", "long rest"])
@pytest.mark.parametrize("delay_s", [0.0, 0.8, 2.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_of_flow_is_found_from_co2(sign, delay_s, cycle):
    breathing = Breathing([cycle] * 10)
    co2 = np.roll(breathing.signal("co2"), int(100 * delay_s))
    flow = sign * breathing.signal("flow")
    flow[700] = 1e4
    assert onsets(detect_all(recording(flow=flow, co2=co2), signal="flow")) == pytest.approx(
        breathing.out_starts, abs=0.1
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dead_space_that_keeps_co2_low_for_most_of_the_breath_does_not_turn_the_flow_over(sign):
    co2 = np.minimum(STEADY.co2(), np.roll(STEADY.co2(), 80))
    found = detect_all(recording(flow=sign * STEADY.signal("flow"), co2=co2), signal="flow")
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.1)


@pytest.mark.parametrize("role", ["flow", "volume"])
def test_flow_of_the_other_sign_is_read_as_it_is_declared(role):
    found = detect(role, -STEADY.signal(role), flow_sign="expiration-positive")
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.1)


@pytest.mark.parametrize("role", ROLES)
def test_sighs_of_five_times_the_volume_hide_no_ordinary_breath(role):
    sigh = Cycle(3.0, 4.5, 2.5, etco2_mmhg=43)
    breathing = Breathing([sigh, *[Cycle()] * 4, sigh, *[Cycle()] * 3, sigh, sigh, sigh, *[Cycle()] * 4])
    assert onsets(detect(role, breathing.signal(role))) == pytest.approx(breathing.out_starts, abs=0.2)


@pytest.mark.parametrize("role", ROLES)
def test_breaths_that_fall_to_a_fifth_are_still_found(role):
    breathing = Breathing([Cycle()] * 8 + [Cycle(volume_l=0.1, etco2_mmhg=7.6)] * 8 + [Cycle()] * 3)
    assert onsets(detect(role, breathing.signal(role))) == pytest.approx(breathing.out_starts, abs=0.25)


@pytest.mark.parametrize("held_s", [0.5, 1.0, 2.0, 5.0])
@pytest.mark.parametrize("role", ["flow", "volume", "nasal_pressure", "rib"])
def test_holds_at_either_end_are_reported_apart_from_the_phases(role, held_s):
    """For the last 0.33 s of each expiration, flow is under a tenth of its peak and may be taken for rest."""
    usual = [Cycle()] * 3
    breathing = Breathing([*usual, Cycle(hold_s=held_s), *usual, Cycle(rest_s=held_s), *usual])
    found = detect(role, breathing.signal(role))
    assert column(found, "inspiratory_pause_s") == pytest.approx([one.hold_s for one in breathing.cycles], abs=0.2)
    assert column(found, "post_expiratory_time_s") == pytest.approx([one.rest_s for one in breathing.cycles], abs=0.35)
    assert column(found, "inspiratory_time_s") == pytest.approx(1.6, abs=0.2)
    assert column(found, "expiratory_time_s") == pytest.approx(2.4, abs=0.35)


@pytest.mark.parametrize("held_s", [0.5, 5.0])
def test_on_co2_a_hold_lengthens_the_phase_that_it_follows(held_s):
    breathing = Breathing([Cycle(), Cycle(), Cycle(hold_s=held_s), Cycle(rest_s=held_s), Cycle()])
    found = detect("co2", breathing.signal("co2"))
    assert found[2].inspiratory_time_s == pytest.approx(1.6 + held_s, abs=0.1)
    assert found[3].expiratory_time_s == pytest.approx(2.4 + held_s, abs=0.1)


@pytest.mark.parametrize("out_gain", [1.0, 1.05, 1.1])
@pytest.mark.parametrize(("offset", "drift"), [(0, 0), (0.05, 0.05), (-0.05, -0.05), (0.15, -0.1), (-0.7, 0), (0.7, 0)])
def test_volume_does_not_creep_with_an_offset_a_drift_or_more_out_than_in(offset, drift, out_gain):
    breathing = Breathing([Cycle()] * 60)
    flow = breathing.flow(out_gain) + offset + drift * breathing.time_s / breathing.time_s[-1]
    settled = [one for one in detect("flow", flow + noise(len(flow), 0.002)) if one.expiration_start_s > 22]
    assert onsets(settled) == pytest.approx(breathing.out_starts[5:], abs=0.1)
    assert column(settled, "volume_l") == pytest.approx(0.5 * (1 + out_gain) / 2, rel=0.04)


@pytest.mark.parametrize("drift_l_s", [-0.03, 0.03])
def test_a_volume_signal_that_creeps_keeps_its_tidal_volume(drift_l_s):
    found = detect("volume", STEADY.signal("volume") + drift_l_s * STEADY.time_s)
    assert onsets(found) == pytest.approx(STEADY.out_starts, abs=0.1)
    assert column(found, "volume_l") == pytest.approx(0.5, rel=0.06)


@pytest.mark.parametrize("role", [*ROLES, "airway_pressure"])
def test_no_breath_spans_a_long_gap_and_later_ones_keep_their_times(role):
    breathing = Breathing([Cycle()] * 20)
    values = breathing.signal(role)
    values[2300:5300] = np.nan
    found = detect(role, values)
    assert not [one for one in found if one.inspiration_start_s < 53 and one.expiration_end_s > 23]
    later = [one for one in found if one.expiration_start_s > 53]
    assert onsets(later)[:6] == pytest.approx(breathing.out_starts[13:19], abs=ONSET_S)


def _nearest(times_s, others_s):
    return np.abs(np.subtract.outer(times_s, others_s)).min(axis=1)
