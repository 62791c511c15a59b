from math import ceil
from random import Random

import numpy as np
import pytest

from eupnea.devices.drivers.contract import Counter
from eupnea.devices.wired.clock import Clock
from eupnea.devices.wired.lane import Lane

START_S = 5000.0


def taken_s(count, ppm):
    return START_S + count / 100 / (1 + ppm / 1e6)


def errors_ms(counts, arrival, ppm=0.0):
    clock = Clock(Counter(100, 128))
    placed = [(clock.place(count % 128, arrival(taken_s(count, ppm))), count) for count in counts]
    return np.array([np.nan if at is None else 1000 * (at - taken_s(count, ppm)) for at, count in placed]), clock


@pytest.mark.parametrize("ppm", [0, 200, -200, 5000, -5000])
def test_bytes_in_16_ms_bursts_get_their_true_times_whatever_the_drift(ppm):
    errors, clock = errors_ms(range(30_000), lambda at_s: ceil(at_s / 0.016) * 0.016, ppm)
    assert np.abs(errors[500:]).max() < 2.5
    assert clock.drift_ppm == pytest.approx(ppm, abs=25)


@pytest.mark.parametrize("seed", range(5))
def test_a_busy_computer_moves_no_sample(seed):
    chance, stalled_until_s = Random(seed), 0.0

    def arrival(at_s):
        nonlocal stalled_until_s
        if at_s > START_S + 3 and chance.random() < 0.002:
            stalled_until_s = max(stalled_until_s, at_s + chance.uniform(0, 1.5))
        return max(stalled_until_s, at_s) + chance.expovariate(1 / 0.003)

    assert np.abs(errors_ms(range(10_000), arrival, 200)[0][500:]).max() < 2


def test_lost_samples_shift_none_that_follow():
    counts = [count for count in range(2000) if not 700 <= count < 740]
    assert np.abs(errors_ms(counts, lambda at_s: at_s)[0]).max() < 0.01


def test_a_loss_of_a_whole_turn_of_the_counter_is_made_good_within_three_seconds():
    counts = [count for count in range(2000) if not 700 <= count < 700 + 128]
    assert np.abs(errors_ms(counts, lambda at_s: at_s)[0][1000:]).max() < 0.01


@pytest.mark.parametrize("wrong_by", [2, 4, 40, 127])
def test_one_corrupt_counter_does_not_bend_the_clock(wrong_by):
    clock = Clock(Counter(100, 128))
    placed = [clock.place((count + wrong_by * (count == 600)) % 128, taken_s(count, 0)) for count in range(1000)]
    assert placed[610:] == pytest.approx([taken_s(count, 0) for count in range(610, 1000)], abs=1e-5)


def test_a_moment_ahead_becomes_the_count_that_the_instrument_will_then_have():
    clock = errors_ms(range(3000), lambda at_s: at_s, 5000)[1]
    assert clock.count_at(taken_s(4000, 5000)) == 4000
    assert clock.time_of(2990 % 128) == pytest.approx(taken_s(2990, 5000), abs=1e-5)


def test_a_waveform_is_read_between_its_samples_and_never_across_a_lost_one():
    lane = Lane(100, counted=True)
    for count in (0, 1, 2, 4, 5):
        lane.add(count / 100, count / 100, 10.0 * count)
    read = lane.at(np.array([-0.005, 0.005, 0.015, 0.025, 0.035, 0.045, 0.055]))
    np.testing.assert_allclose(read, [np.nan, 5, 15, np.nan, np.nan, 45, np.nan])
    assert lane.gaps == 1


def test_a_slow_reading_stands_until_the_next_but_not_for_ever():
    lane = Lane(1, counted=False)
    for at_s, value in ((0.2, 97), (1.2, 96), (9.2, 95)):
        lane.add(at_s, at_s, value)
    np.testing.assert_array_equal(lane.at(np.array([0, 1, 2, 3, 4, 9, 10.0])), [np.nan, 97, 96, 96, np.nan, np.nan, 95])
