import numpy as np
import pytest

from balloon import Lung, arrays, recording_of
from eupnea.analysis.mechanics import PLUGIN

BALLOON = "oesophageal_pressure"


def result_of(signals, rate_hz=100.0, **settings):
    return PLUGIN.result(recording_of(signals, rate_hz), PLUGIN.settings(**settings))


def heart_alone(values):
    return np.sin(0.075 * np.arange(len(values))) + np.random.default_rng(1).normal(0, 0.05, len(values))


@pytest.mark.parametrize(
    ("ventilated", "role", "spoil", "words"),
    [
        (False, BALLOON, np.negative, "a sign is wrong"),
        (False, "flow", np.negative, "a sign is wrong"),
        (False, BALLOON, np.zeros_like, "does not feel the breathing"),
        (False, BALLOON, heart_alone, "does not feel the breathing"),
        (True, BALLOON, heart_alone, "does not feel the breathing"),
        (False, BALLOON, lambda values: values / 10.2, "not plausible"),
        (False, BALLOON, lambda values: np.roll(values, 80), "delay between pressure and flow"),
        (False, BALLOON, lambda values: np.maximum(values, -7.5), "clipped"),
        (False, "flow", lambda values: values.clip(-0.25, 0.25), "clipped"),
        (False, "flow", lambda values: values * 60, "Check the unit of flow"),
        (False, "flow", lambda values: values[:900], "it takes 3"),
        (False, BALLOON, lambda values: values * np.nan, "gave no readings"),
    ],
)
def test_a_spoilt_record_is_refused_with_its_cause(ventilated, role, spoil, words):
    signals = arrays(Lung(ventilated=ventilated))
    result = result_of(signals | {role: spoil(signals[role])})
    assert (result.status, result.values) == ("refused", {})
    assert words in result.reason


@pytest.mark.parametrize(("said", "words"), [(True, "need airway pressure"), (False, "ventilator's pressure is not")])
def test_a_ventilated_patient_needs_airway_pressure(said, words):
    signals = arrays(Lung(ventilated=True))
    del signals["airway_pressure"]
    assert words in result_of(signals, ventilated=said).reason


def test_a_record_too_long_or_too_coarse_is_refused():
    flat = {role: np.zeros(80_000) for role in ("flow", BALLOON)}
    assert "at most 2 hours" in result_of(flat, 10.0).reason
    assert "sampled at 5 Hz" in result_of(flat, 5.0).reason


@pytest.mark.parametrize("felt", [1.0, 0.6])
def test_efforts_against_a_shut_airway_test_the_balloon(felt):
    signals = arrays(Lung(offset=0.0))
    effort = -10 * np.sin(np.linspace(0, 2 * np.pi, 500)) ** 2
    before = {"flow": 0 * effort, BALLOON: felt * effort - 5, "airway_pressure": effort}
    signals["airway_pressure"] = 0 * signals["flow"]
    result = result_of({role: np.r_[before[role], signals[role]] for role in before})
    if felt == 1:
        assert result.values["occlusion_ratio"] == pytest.approx(1.0, abs=0.02)
    else:
        assert "felt 0.60 of the airway's swing" in result.reason
