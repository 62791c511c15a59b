"""The alarms' logic, on made-up signals whose times are known."""

from dataclasses import replace

import numpy as np
import pytest

from eupnea.analysis.alarms import AlarmWatch
from eupnea.analysis.breathing import BreathSettings
from eupnea.core.alarm_limits import DEFAULT_LIMITS, group_of, limits_of
from eupnea.core.channels import Channel
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Bench, ticks_of
from eupnea.core.recording import Actuation, Recording, Signal
from eupnea.core.rig import Condition, Health
from eupnea.core.settings import Subject

RATE_HZ = 25
T = np.arange(160 * RATE_HZ) / RATE_HZ
OXIMETER = Health("finger", "Nonin oximeter", "COM3", ("spo2",), "ready")


def co2(period_s=4.0, peak=38.0, base=0.0):
    """Each expiration starts at 40% of the period."""
    return np.interp(T / period_s % 1, [0, 0.4, 0.48, 0.93, 1], [0, 0, 0.95, 1, 0]) * (peak - base) + base


def flow(period_s=4.0):
    return 0.5 * np.sin(2 * np.pi * T / period_s)


def ventilator(peak=20.0):
    return np.interp(T % 4, [0, 0.3, 1.2, 1.5, 4], [5, peak, peak, 5, 5])


def but(values, start_s, end_s, instead):
    return np.where((start_s <= T) & (end_s > T), instead, values)


class Bed:
    species = "human"

    def __init__(self, *, until_s=90, health=lambda _: (), moves=(), limits=None, after=None, replayed=True, **signals):
        signals = {role: Signal(Channel(role, RATE_HZ), one[: until_s * RATE_HZ]) for role, one in signals.items()}
        recording, limits = Recording(signals, actuations=moves), limits_of("adult", limits or {})
        bench, settings = Bench(recording.channels), BreathSettings(species=self.species)
        self.watch = AlarmWatch(bench, settings, limits, replayed=replayed, after=after and after.watch)
        self.events = [one for tick in ticks_of(recording, 0.2) for one in self.watch.feed(tick, health(tick.time_s))]

    def times(self, kind="onset"):
        found = [(one.alarm.key, one.time_s) for one in self.events if one.kind == kind]
        assert len(dict(found)) == len(found), f"It flickered: {found}"
        return dict(found)

    @property
    def states(self):
        return {alarm.key: alarm.state for alarm in self.watch.alarms}


class Kennel(Bed):
    species = "dog"


def near(time_s, within_s=0.7):
    return pytest.approx(time_s, abs=within_s)


def room_air(start_s, end_s=999):
    return Actuation(start_s, "v4", 1), Actuation(end_s, "v4", 0)


@pytest.mark.parametrize(
    ("signals", "last_s"),
    [
        ({"co2": but(co2(), 40, 999, 0)}, 37.6),
        ({"co2": but(co2(), 39.6, 999, 38)}, 37.6),
        ({"co2": but(co2(), 39.6, 999, np.interp(T, [48, 54], [38, 0]))}, 37.6),
        ({"flow": but(flow(), 40, 999, 0)}, 38),
        ({"rib": but(-np.cos(np.pi * T / 2), 40, 999, -1)}, 38),
        ({"co2": but(co2(), 40, 999, 0), "rib": flow()}, 37.6),
        ({"co2": 0 * T}, 0),
    ],
    ids=["flat", "the plateau stays", "the plateau sinks", "flow", "a band", "a blocked airway", "never a breath"],
)
def test_no_breath_comes_twenty_seconds_after_the_last_expiration_began(signals, last_s):
    bed = Bed(**signals)
    assert (bed.times(), bed.times("end")) == ({"no-breath": near(last_s + 20)}, {})


@pytest.mark.parametrize("signals", [{"co2": co2(15)}, {"flow": flow(15)}])
def test_four_breaths_a_minute_are_a_low_rate_and_no_apnoea(signals):
    assert list(Bed(**signals).times()) == ["rate-low"]


def test_an_apnoea_that_is_over_stays_until_it_is_acknowledged():
    bed = Bed(co2=but(co2(), 20, 60, 0), until_s=120)
    assert (list(bed.times()), bed.times("end")) == (["no-breath"], {"no-breath": near(65)})
    assert bed.states == {"no-breath": "over"}
    assert [one.kind for one in bed.watch.acknowledge()] == ["acknowledged"]
    assert bed.states == {}


def test_an_alarm_whose_cause_stands_cannot_be_acknowledged():
    bed = Bed(co2=0 * T, until_s=30)
    assert (bed.watch.acknowledge(), bed.states) == ([], {"no-breath": "active"})


def test_room_air_rests_the_count_but_only_for_ninety_seconds():
    assert Bed(co2=but(co2(), 20, 100, 0), moves=room_air(20, 100), until_s=130).times() == {}
    assert Bed(co2=but(co2(), 20, 999, 0), moves=room_air(20), until_s=140).times() == {"no-breath": near(127.6)}


def test_a_valve_that_goes_to_and_fro_does_not_renew_the_rest():
    moves = (*room_air(20, 70), *room_air(72, 120), *room_air(122))
    assert Bed(co2=but(co2(), 20, 999, 0), moves=moves, until_s=140).times() == {"no-breath": near(127.6)}


def test_an_apnoea_during_room_air_is_caught_on_time_by_another_signal():
    bed = Bed(co2=but(co2(), 20, 999, 0), flow=but(flow(), 40, 999, 0), moves=room_air(20))
    assert bed.times() == {"no-breath": near(58)}


def test_a_sensor_that_is_not_on_the_patient_raises_nothing_during_room_air():
    assert Bed(co2=but(co2(), 20, 80, 0), rib=0 * T, moves=room_air(20, 80)).times() == {}


def test_room_air_does_not_end_an_apnoea():
    assert Bed(co2=0 * T, moves=room_air(25)).states == {"no-breath": "active"}


@pytest.mark.parametrize(
    ("key", "signals", "value"),
    [
        ("etco2-high", {"co2": co2(peak=62)}, 62),
        ("etco2-low", {"co2": co2(peak=18)}, 18),
        ("inspired-co2-high", {"co2": co2(base=9)}, 9),
        ("rate-high", {"co2": co2(1.2)}, 50),
        ("spo2-low", {"spo2": 0 * T + 86}, 86),
        ("pressure-high", {"airway_pressure": ventilator(46)}, 46),
    ],
)
def test_each_limit_raises_its_alarm_once_and_no_other(key, signals, value):
    bed = Bed(**signals, until_s=50)
    assert list(bed.times()) == [key]
    assert bed.watch.alarms[0].value == pytest.approx(value, abs=1)


def test_an_oximeter_alone_has_its_alarms_and_says_that_it_hears_no_breaths():
    bed = Bed(spo2=but(but(0 * T + 97, 20, 60, 85), 40, 50, 70))
    assert bed.times() == {"spo2-low": near(30), "desaturation": near(45)}
    assert (bed.states, bed.watch.hears_breaths) == ({"desaturation": "over"}, False)


def test_high_saturation_is_off_until_it_is_set():
    assert Bed(spo2=0 * T + 100).times() == {}
    assert Bed(spo2=0 * T + 99, limits={"spo2_high_percent": 95}).times() == {"spo2-high": near(30)}


def test_a_value_that_hovers_at_its_limit_gives_one_alarm_and_a_short_dip_none():
    hovering = Bed(spo2=np.where(T % 4 < 3, 89, 90.0))
    assert (list(hovering.times()), hovering.times("end")) == (["spo2-low"], {})
    assert Bed(spo2=np.where(T % 30 < 8, 85, 96.0)).times() == {}


def test_a_disconnection_is_an_alarm_on_a_ventilator_only():
    bed = Bed(airway_pressure=but(ventilator(), 40, 999, 0))
    assert bed.times() == {"pressure-low": near(55), "no-breath": near(56)}
    assert Bed(airway_pressure=-2 * flow()).times() == {}


def test_a_lone_spike_is_no_high_pressure():
    assert Bed(airway_pressure=but(ventilator(), 30, 30.01, 90), until_s=40).times() == {}


@pytest.mark.parametrize("off", [np.nan, 0, 127])
def test_a_probe_that_falls_off_has_an_alarm_and_ends_no_other(off):
    bed = Bed(spo2=but(0 * T + 85, 30, 999, off))
    assert bed.times() == {"spo2-low": near(10), "no-reading:spo2": near(35.8)}
    assert bed.states == {"spo2-low": "unmeasured", "no-reading:spo2": "active"}
    bed.watch.acknowledge()
    assert list(bed.states) == ["no-reading:spo2"]


def test_an_instruments_own_reason_is_given_even_while_it_sends_numbers():
    off = replace(OXIMETER, conditions=(Condition("low", "Low battery", blinding=False), Condition("off", "Probe off")))
    bed = Bed(spo2=0 * T + 97, health=lambda time_s: (off if time_s > 20 else OXIMETER,), replayed=False)
    assert (bed.times(), bed.watch.alarms[0].detail) == ({"no-reading:spo2": near(25)}, "Probe off.")


def test_each_lost_instrument_has_one_alarm_and_a_lost_capnometer_is_no_apnoea():
    def health(time_s):
        state = "lost" if 20 < time_s < 140 else "ready"
        return replace(OXIMETER, state=state), Health("gas", "Capnostat 5", "COM4", ("co2",), state)

    signals = {"co2": but(co2(), 20, 140, np.nan), "spo2": but(0 * T + 97, 20, 140, np.nan)}
    bed = Bed(**signals, health=health, replayed=False, until_s=160)
    assert bed.times() == {"lost:finger": near(20), "lost:gas": near(20)}
    assert (bed.events[1].alarm.text, bed.states) == ("Instrument lost: gas", {})


def test_an_instrument_that_never_finishes_connecting_is_not_waited_for_for_ever():
    bed = Bed(spo2=T * np.nan, health=lambda _: (replace(OXIMETER, state="connecting"),), replayed=False)
    assert bed.times() == {"no-reading:spo2": near(25)}


def test_a_signal_that_keeps_dropping_out_cannot_keep_the_monitor_quiet():
    assert "no-breath" in Bed(co2=np.where(T % 5 < 1.5, np.nan, 0), until_s=120).times()


def test_the_count_and_the_alarms_go_on_over_a_restart_that_begins_on_room_air():
    first = Bed(co2=but(co2(), 32, 999, 0), flow=but(flow(), 32, 999, 0), spo2=0 * T + 85, until_s=40)
    second = Bed(co2=0 * T, flow=0 * T, spo2=0 * T + 85, moves=room_air(0), after=first, until_s=20)
    assert second.times() == {"no-breath": near(10)}
    assert (second.states, second.times("end")) == ({"no-breath": "active", "spo2-low": "active"}, {})


@pytest.mark.parametrize(
    ("bed", "per_min", "boxed", "limit", "sounds"),
    [
        (Kennel, 170, True, 40, False),
        (Kennel, 90, True, 40, True),
        (Kennel, 170, False, 40, True),
        (Kennel, 170, True, 150, True),
        (Bed, 170, True, 40, True),
    ],
)
def test_only_a_dog_in_a_body_box_may_pant(bed, per_min, boxed, limit, sounds):
    box = {"box_pressure": flow(60 / per_min) / 10} if boxed else {}
    found = bed(flow=flow(60 / per_min), **box, limits={"rate_high_per_min": limit}, until_s=30).times()
    assert list(found) == ["rate-high"] * sounds


def test_a_restart_raises_nothing_in_a_patient_who_breathes():
    signals = {"co2": co2(), "airway_pressure": -2 * flow(), "until_s": 39, "limits": {"no_breath_s": 15}}
    assert Bed(**signals, moves=room_air(0, 20), after=Bed(**signals)).events == []


@pytest.mark.parametrize(
    ("body", "group"),
    [
        ({}, "adult"),
        ({"age_years": 0.005}, "newborn"),
        ({"weight_kg": 3.1}, "newborn"),
        ({"age_years": 0.2, "weight_kg": 1.9}, "newborn"),
        ({"age_years": 0.5}, "child"),
        ({"weight_kg": 20}, "child"),
        ({"age_years": 80, "weight_kg": 38}, "adult"),
        ({"species": "dog", "weight_kg": 3}, "dog"),
    ],
)
def test_the_group_follows_the_body(body, group):
    assert group_of(Subject(**body)) == group
    assert limits_of(group, {}) == DEFAULT_LIMITS[group]


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"no_breath_s": 600}, "from 10 to 60 s"),
        ({"no_breath_s": "nan"}, "from 10 to 60 s"),
        ({"spo2_low_percent": 75}, "must be under"),
        ({"pulse": 1}, "no limit called"),
    ],
)
def test_a_limit_out_of_bounds_is_refused(changes, why):
    with pytest.raises(EupneaError, match=why):
        limits_of("adult", changes)
