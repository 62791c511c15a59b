import numpy as np
import pytest

from capnograms import plain_co2
from eupnea.analysis.breathing import BreathSettings
from eupnea.analysis.vitals import Reading, Vitals
from eupnea.core.channels import Channel
from eupnea.core.procedure import Bench, ticks_of
from eupnea.core.recording import Recording, Signal

TIME_S = np.arange(7000) / 100
BREATHING = TIME_S < 40
AT_15_A_MINUTE = {
    "co2": plain_co2(70, 100),
    "flow": 0.5 * np.sin(2 * np.pi * TIME_S / 4),
}


def readings_each_second(**signals):
    recording = Recording({role: Signal(Channel(role, 100), values) for role, values in signals.items()})
    vitals = Vitals(Bench(recording.channels), BreathSettings())
    return {round(tick.time_s): (vitals.feed(tick), vitals.readings())[1] for tick in ticks_of(recording, 1.0)}


@pytest.mark.parametrize("role", AT_15_A_MINUTE)
def test_the_rate_goes_within_eleven_seconds_of_an_apnoea_and_stays_gone(role):
    readings = readings_each_second(**{role: AT_15_A_MINUTE[role] * BREATHING})
    assert readings[39]["rate"].value == pytest.approx(15, abs=0.2)
    assert {readings[second]["rate"] for second in range(51, 70)} == {Reading(None, "No breath seen")}


def test_a_signal_that_stops_gives_no_number():
    readings = readings_each_second(co2=AT_15_A_MINUTE["co2"], spo2=np.where(BREATHING, 97.0, np.nan))
    assert (readings[39]["spo2"], readings[42]["spo2"]) == (Reading(97.0), Reading(None, "No signal"))
    assert readings[42]["co2"].value == pytest.approx(38, abs=0.1)


@pytest.mark.parametrize("resumed_s", [48, 52, 56])
def test_numbers_that_are_seldom_looked_at_are_those_of_a_monitor_that_is_watched(resumed_s):
    co2 = AT_15_A_MINUTE["co2"] * (BREATHING | (resumed_s <= TIME_S))
    recording = Recording({"co2": Signal(Channel("co2", 100), co2)})
    watched, held = (Vitals(Bench(recording.channels), BreathSettings()) for _ in range(2))
    for tick in ticks_of(recording, 0.2):
        watched.feed(tick)
        held.hold(tick)
    assert held.readings() == watched.readings()
    assert held.readings()["co2"].value == pytest.approx(38)
