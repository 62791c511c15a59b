"""The bedside numbers and alarms while a sequential circuit gives gas back."""

from functools import cache

import numpy as np
import pytest

from eupnea.analysis.alarms import AlarmWatch
from eupnea.analysis.breathing import BreathSettings
from eupnea.analysis.vitals import Vitals
from eupnea.core.alarm_limits import limits_of
from eupnea.core.channels import Channel
from eupnea.core.procedure import Bench, Set, Tick, ticks_of
from eupnea.core.recording import Actuation, Recording, Signal
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario

RATE_HZ = 25
T = np.arange(130 * RATE_HZ) / RATE_HZ


def watch(channels, ticks):
    """The rate on the screen at each second, and when each alarm began."""
    bench, settings = Bench(channels), BreathSettings()
    vitals, alarms = Vitals(bench, settings), AlarmWatch(bench, settings, limits_of("adult", {}))
    rates, onsets = {}, {}
    for tick in ticks:
        own = Tick(tick.time_s, tuple(one for one in tick.blocks if one.role in channels), tick.actuations)
        vitals.feed(own)
        onsets |= {one.alarm.key: one.time_s for one in alarms.feed(own) if one.kind == "onset"}
        if int(tick.time_s) not in rates:
            rates[int(tick.time_s)] = vitals.readings()["rate"].value
    return rates, onsets


def made_up(co2, fresh_l_min, moves=()):
    signals = {"co2": co2, "fresh_gas_flow": fresh_l_min + 0 * T}
    recording = Recording(
        {role: Signal(Channel(role, RATE_HZ), one) for role, one in signals.items()}, actuations=moves
    )
    return watch(recording.channels, ticks_of(recording, 0.2))


def capnogram(period_s=4.0, base=0.0):
    return np.interp(T / period_s % 1, [0, 0.4, 0.48, 0.93, 1], [0, 0, 0.95, 1, 0]) * (40 - base) + base


def between(start_s, end_s):
    return (start_s <= T) & (end_s > T)


@cache
def on_the_virtual_circuit():
    """13 breaths a minute. From 20 s the end of each inspiration is rebreathed, and at 90 s the breathing stops."""
    rig = VirtualRig(load_scenario("awake-adult"), 0, [Fault("apnoea", 90)], {"bench": "circuit"})
    for command in (Set("gas", 1), Set("fresh_gas", 5.2), Set("circuit", 1, 1.0), Set("fresh_gas", 4.3, 20)):
        rig.schedule(command)
    return rig.spec.channels, [rig.read() for _ in range(115 * 25)]


def rates_and_onsets(*roles):
    channels, ticks = on_the_virtual_circuit()
    rates, onsets = watch({role: channels[role] for role in roles}, ticks)
    return [rates[second] for second in range(20, 90)], onsets


def test_rebreathed_gas_is_not_counted_as_a_breath_and_an_apnoea_still_alarms():
    rates, onsets = rates_and_onsets("co2", "fresh_gas_flow")
    assert rates == pytest.approx([13] * len(rates), abs=2)
    assert onsets == {"no-breath": pytest.approx(90 + 20, abs=5)}
    assert max(rates_and_onsets("co2")[0]) > 17  # The same signal, from a rig that is not known for a circuit.


def test_a_rate_that_really_doubles_is_followed_and_alarms():
    rates, onsets = made_up(np.where(T < 42, capnogram(3.0), capnogram(1.5)), 6.0)
    assert (rates[40], rates[60]) == pytest.approx((20, 40), abs=1)
    assert list(onsets) == ["rate-high"]


STEP = np.where(between(40, 72), capnogram(base=20), capnogram())
STUCK = np.where(T >= 40, capnogram(base=20), capnogram())


def test_a_step_raises_no_alarm_for_inspired_co2():
    assert made_up(STEP, np.where(between(38, 68), 1.5, 8))[1] == {}
    assert made_up(STEP, 6.0, (Actuation(38, "co2_gas", 0.2), Actuation(68, "co2_gas", 0)))[1] == {}


@pytest.mark.parametrize(
    ("fresh_l_min", "onset_s"),
    [(8.0, 44 + 20), (np.where(T < 38, 8, 0), 44 + 20), (np.where(T < 38, 8, 1.5), 44 + 45 + 20)],
    ids=["with no step", "when the gas runs out", "in a step that does not end"],
)
def test_inspired_co2_still_alarms(fresh_l_min, onset_s):
    assert made_up(STUCK, fresh_l_min)[1] == {"inspired-co2-high": pytest.approx(onset_s, abs=4.5)}


@pytest.mark.parametrize(("to_the_box", "onset_s"), [(0, 44 + 20), (1, 44 + 45 + 20)])
def test_breath_that_is_returned_to_a_body_box_is_excused_for_a_minute(to_the_box, onset_s):
    signals = {role: Signal(Channel(role, RATE_HZ), one) for role, one in {"co2": STUCK, "box_pressure": 0 * T}.items()}
    recording = Recording(signals, actuations=(Actuation(38, "breath", to_the_box),))
    alarms = watch(recording.channels, ticks_of(recording, 0.2))[1]
    assert alarms["inspired-co2-high"] == pytest.approx(onset_s, abs=4.5)
