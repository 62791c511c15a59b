"""Each prompt is raised by its cause, and cleared when the cause goes."""

from dataclasses import replace

import numpy as np
import pytest

from eupnea.analysis.breathing import BreathSettings, BreathWatch, Verdict
from eupnea.core.procedure import Bench, Clear, Prompt, ticks_of
from eupnea.core.recording import Actuation
from synthetic import Breathing, Cycle, at_rate, noise, recording

CALM = [Cycle()] * 5
"""Twenty seconds. With the two before it, whatever follows starts at 22 s."""


def happenings(recorded, step_s=1.0, **settings):
    bench = Bench(recorded.channels, calibration=recorded.calibration)
    watch = BreathWatch(bench, BreathSettings.parse(settings))
    return [(tick.time_s, item) for tick in ticks_of(recorded, step_s) for item in watch.feed(tick)]


def story(recorded, **settings):
    """(text, raised at, cleared at) for each prompt."""
    told = []
    for time_s, item in happenings(recorded, **settings):
        if isinstance(item, Prompt):
            told.append([item.key, item.text, time_s, None])
        elif isinstance(item, Clear):
            next(one for one in reversed(told) if one[0] == item.key)[3] = time_s
    return [tuple(one[1:]) for one in told]


def co2_of(cycles):
    return Breathing(cycles).signal("co2")


def flattened(values, start_s, end_s, level=0.0):
    values = values.copy()
    values[100 * start_s : 100 * end_s] = level + noise(100 * (end_s - start_s), 0.002)
    return values


@pytest.mark.parametrize("rate", [6, 15, 55])
def test_steady_breathing_raises_nothing(rate):
    assert story(recording(co2=co2_of([at_rate(rate)] * rate))) == []


def test_no_signal_asks_for_the_cannula_until_breaths_return():
    [(text, raised_s, cleared_s)] = story(recording(co2=flattened(co2_of(CALM * 3), 23, 43)))
    assert text == "Verify cannula attached"
    assert 23 < raised_s <= 33
    assert 43 < cleared_s <= 46


def test_the_last_plateau_of_an_apnoea_sinking_away_does_not_clear_the_prompt():
    co2 = flattened(co2_of(CALM * 3), 21, 55)
    co2[2100:5500] += 38 * np.exp(-np.maximum(0, np.arange(3400) / 100 - 12))
    [(text, raised_s, cleared_s)] = story(recording(co2=co2))
    assert text == "Verify cannula attached"
    assert raised_s < 33
    assert 55 < cleared_s <= 58


@pytest.mark.parametrize(("role", "what"), [("nasal_pressure", "cannula"), ("flow", "sensor")])
def test_another_silent_sensor_is_asked_for_by_its_own_name(role, what):
    signal = flattened(Breathing(CALM * 4).signal(role), 22, 50)
    [(text, raised_s, cleared_s)] = story(recording(**{role: signal}))
    assert text == f"Verify {what} attached"
    assert 22 < raised_s < 50 < cleared_s <= 60


@pytest.mark.parametrize("role", ["co2", "nasal_pressure"])
def test_a_weak_signal_asks_about_the_nostril_until_it_is_strong(role):
    weak = [Cycle(volume_l=0.13, etco2_mmhg=12.0)] * 8
    [(text, raised_s, cleared_s)] = story(recording(**{role: Breathing(weak + CALM).signal(role)}))[:1]
    assert text == "Verify patient is breathing through the cannulated nostril"
    assert raised_s < 34 < cleared_s <= 42


def test_panting_asks_for_a_slower_rate_until_it_ends():
    [(text, raised_s, cleared_s)] = story(recording(co2=co2_of(CALM + [at_rate(96)] * 32 + CALM * 2)))
    assert text == "Breath rate too fast: slow the patient's breathing, or wait"
    assert 22 < raised_s <= 28
    assert 42 < cleared_s <= 60


def test_irregular_breathing_asks_to_settle_the_patient_until_it_is_regular():
    restless = [Cycle(etco2_mmhg=24.0), Cycle(3.0, 1.0)] * 4
    [(text, raised_s, cleared_s)] = story(recording(co2=co2_of(CALM + restless + CALM * 2)))
    assert text == "Settle or reposition the patient"
    assert 22 < raised_s < 54 < cleared_s <= 80


def test_a_pump_that_cannot_draw_says_the_line_is_blocked_until_it_can():
    co2 = co2_of(CALM * 2)
    blocked = recording(co2=co2, sample_flow=flattened(np.full(len(co2), 50.0), 20, 25, 2.0))
    [(text, raised_s, cleared_s)] = story(replace(blocked, calibration={"pump_idle_ml_min": 50.0}))
    assert text == "Sampling line blocked"
    assert 20 < raised_s <= 22
    assert 25 < cleared_s <= 27


def test_room_air_excuses_the_silence_for_ninety_seconds_and_no_longer():
    on_room_air = replace(recording(co2=flattened(co2_of(CALM * 7), 22, 142)), actuations=(Actuation(22.0, "v4", 1),))
    assert story(on_room_air) == [("Verify cannula attached", pytest.approx(112.5, abs=1), None)]


@pytest.mark.parametrize("step_s", [1.0, 20.0])
def test_a_breath_added_long_before_the_next_one_is_still_measured(step_s):
    co2 = flattened(co2_of(CALM * 10), 23, 191)
    co2[2400:2600] += 3.0  # Too small for the detector.
    found = [item for _, item in happenings(recording(co2=co2), step_s, add_s=[(24, 26)]) if isinstance(item, Verdict)]
    [added] = [one.breath for one in found if one.breath.expiration_start_s == 24]
    assert added.peak == pytest.approx(3.0, abs=0.1)
    assert added.baseline < 0.5
