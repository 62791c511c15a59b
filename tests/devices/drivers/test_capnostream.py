from functools import reduce
from math import isnan
from operator import xor

import pytest

from devices.drivers.linking import Link, Scripted, of, values
from eupnea.core.rig import Identity
from eupnea.devices.drivers.contract import Sample

X = bytes.fromhex
ENABLE, START, WAVE = X("85 01 01 00"), X("85 01 04 05"), X("85 05 00 07 26 80 00 00 A4")


def message(code, data):
    body = bytes([len(data) + 1, code, *data])
    return bytes([0x85, *body, reduce(xor, body)])


def numerics(spo2=97, pulse=72, unit=1):
    return message(1, [0, 0, 0, 0, 38, 0, 12, spo2, pulse, *[0] * 16, unit, 0])


def monitor(unit=1):
    answers = {ENABLE: message(4, b"V45.67 02/24/2008 B355987654  "), START: WAVE + numerics(unit=unit)}
    return Link("capnostream", Scripted(answers)).start()


def test_it_is_enabled_and_started_and_gives_no_wave_before_it_knows_the_unit():
    link = monitor()
    assert link.requests == [ENABLE, START]
    assert link.talk.identity == Identity("Capnostream", "B355987654")
    assert not link.samples("co2")
    assert values("co2", link.hear(WAVE)) == [38.5]


def test_the_oximeters_readings_carry_the_newest_waves_count():
    _, sample = of(Sample, monitor().hear(WAVE + numerics()))
    assert (sample.values, sample.count) == ({"spo2": 97, "heart_rate": 72}, 7)


@pytest.mark.parametrize("unit", [2, 3])
def test_a_wave_in_another_unit_is_not_guessed_at(unit):
    link = monitor(unit)
    events = link.hear(WAVE + numerics(unit=unit))
    assert isnan(*values("co2", events))
    assert "mmHg" in link.talk.conditions[0].detail
    assert values("spo2", events) == [97]


@pytest.mark.parametrize("sent", [numerics(0xFF, 0xFF), numerics(0, 0), numerics(unit=40)])
def test_no_value_and_a_shifted_message_give_no_saturation(sent):
    link = monitor()
    (sample,) = of(Sample, link.hear(sent))
    assert all(map(isnan, sample.values.values()))
    link.hear(WAVE)
    assert "no-pulse" in link.keys


def test_the_wave_is_blinded_once_its_unit_is_no_longer_reported():
    link = monitor()
    link.run(3.1)
    assert isnan(*values("co2", link.hear(WAVE)))


def test_with_no_oximeter_a_missing_pulse_is_no_trouble():
    link = Link("capnostream", oximeter=False).start()
    assert {name for sample in of(Sample, link.run(2)) for name in sample.values} == {"co2"}
    assert not link.seen
