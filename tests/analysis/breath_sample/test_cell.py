"""A slow cell's response, written down as a formula, and the level that is read from it."""

import numpy as np
import pytest

from eupnea.analysis.breath_sample.gas import cell_level
from eupnea.core.channels import Channel
from eupnea.core.errors import Refusal
from eupnea.core.recording import Signal

CALIBRATION = {"co_span": 0.8, "co_zero": 0.2}
TUBE_ML, FLOW_ML_MIN, PUSH = 0.5, 6.0, (10.0, 60.0)
TIME_S = np.arange(0, 62, 0.5)


def reading(response_s=4.0, seed=0):
    """2.6 ppm for the 5 s that the tubeful takes to pass, in room air of 0.4 ppm, through a first-order lag."""

    def step(at_s):
        return 1 - np.exp(-np.maximum(0, TIME_S - at_s) / response_s)

    return 0.2 + 0.8 * (0.4 + 2.2 * (step(11) - step(16))) + np.random.default_rng(seed).normal(0, 0.008, len(TIME_S))


def level(values, push=PUSH, calibration=CALIBRATION):
    return cell_level(Signal(Channel("co", 2.0), values), push, FLOW_ML_MIN, TUBE_ML, calibration)


@pytest.mark.parametrize("response_s", [1.0, 4.0, 7.0])
def test_the_area_gives_the_level_above_the_room_however_slow_the_cell(response_s):
    found = level(reading(response_s))
    assert found.above_room == pytest.approx(2.2, abs=0.06)
    assert found.room == pytest.approx(0.4, abs=0.01)


def test_the_interval_holds_the_truth_about_nineteen_times_in_twenty():
    levels = [level(reading(seed=seed)) for seed in range(400)]
    assert 0.90 <= np.mean([abs(one.above_room - 2.2) < 1.96 * one.sd for one in levels]) <= 0.98


@pytest.mark.parametrize(("response_s", "end_s"), [(4.0, 30.0), (20.0, 60.0)])
def test_a_response_that_has_not_died_away_is_refused(response_s, end_s):
    with pytest.raises(Refusal, match="did not return to its baseline"):
        level(reading(response_s), (10.0, end_s))


def test_a_gap_in_the_response_is_refused():
    with pytest.raises(Refusal, match="no reading for part"):
        level(np.where(TIME_S == 15, np.nan, reading()))


def test_a_cell_with_no_span_calibration_is_refused():
    with pytest.raises(Refusal, match="no span calibration"):
        level(reading(), calibration={})
