"""The sums that the tests share, against scipy and against cases worked by hand."""

import numpy as np
import pytest
from scipy import signal, stats

from eupnea.analysis.airflow import balanced_zero
from eupnea.analysis.fitting import correlation, fit_line
from eupnea.analysis.intervals import half_width, half_width_in_turn
from eupnea.analysis.waveforms import filled, long_gaps, low_passed

NOISE = np.random.default_rng(0).normal(size=3000)


@pytest.mark.parametrize("corner", [0.01, 0.05, 0.3])
def test_the_low_pass_filter_is_butterworths_run_both_ways(corner):
    expected = signal.filtfilt(*signal.butter(2, corner, fs=1), NOISE, padlen=1000)
    assert low_passed(NOISE, corner) == pytest.approx(expected, abs=1e-6)


def test_a_line_has_the_slope_and_error_of_least_squares():
    x = np.arange(20.0)
    line, expected = fit_line(x, 0.3 * x + NOISE[:20]), stats.linregress(x, 0.3 * x + NOISE[:20])
    assert (line.slope, line.error, line.at(0)) == pytest.approx((expected.slope, expected.stderr, expected.intercept))
    assert fit_line(np.ones(5), NOISE[:5]).error == np.inf


def test_a_correlation_leaves_out_lost_samples_and_is_none_for_a_flat_line():
    rows = np.array([[2, 4, np.nan, 8], [4, 3, 2, 1], [5, 5, 5, 5]])
    assert correlation(np.array([1.0, 2, 3, 4]), rows) == pytest.approx([1, -1, 0])


def test_gaps_are_bridged_and_only_the_long_ones_are_lost():
    values = np.array([np.nan, 1, np.nan, 3, np.nan, np.inf, np.nan, 7])
    assert filled(values).tolist() == [1, 1, 2, 3, 4, 5, 6, 7]
    assert np.flatnonzero(long_gaps(values, 2.5)).tolist() == [4, 5, 6]


def test_the_zero_of_nasal_pressure_is_found_though_its_mean_lies_elsewhere():
    phase = np.arange(4000) / 200 % 1
    flow = np.where(phase < 0.25, 3 * np.sin(4 * np.pi * phase), -np.sin(np.pi * (phase - 0.25) / 0.75))
    pressure = flow * np.abs(flow) + 2
    assert pressure.mean() > 2.5
    assert balanced_zero(pressure, 20) == pytest.approx(2, abs=0.01)


def test_an_interval_allows_for_breaths_that_resemble_the_last():
    runs = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=(300, 60)))
    plain, allowed = (
        np.mean([abs(one.mean()) < half(one) for one in runs]) for half in (half_width, half_width_in_turn)
    )
    assert plain < 0.75 < 0.88 < allowed
