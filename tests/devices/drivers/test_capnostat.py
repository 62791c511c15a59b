from math import isnan

import pytest

from devices.drivers.linking import Link, Scripted, values
from eupnea.devices.drivers.capnostat import encode
from eupnea.devices.drivers.contract import InstrumentError

X = bytes.fromhex
STOP, START, ZERO, BOOTING = X("C9 01 36"), X("80 02 00 7E"), X("82 01 7D"), X("C8 02 00 36")
AT_760_MMHG, IN_16_PERCENT_O2 = X("84 04 01 05 78 7A"), X("84 06 0B 10 00 00 00 5B")
AT_38_MMHG = X("80 07 06 25 40 02 03 01 08")


def status(*five):
    return encode(0x80, 5, 0x25, 0x40, 1, *five)


def sensor(changes=()):
    """A copy of the sensor that has only the settings that it must have."""
    answers = {STOP: STOP, START: status(0, 0, 0, 0, 0), encode(0xCA, 0): encode(0xCA, 0, *b"rev 1.0")}
    for written in (AT_760_MMHG, IN_16_PERCENT_O2, encode(0x84, 7, 0)):
        answers[written] = answers[encode(0x84, written[2])] = written
    for unknown in ((18,), (20,), (8,), (8, 0), (4,), (4, 2, 94)):
        answers[encode(0x84, *unknown)] = encode(0x84, 0)
    return Scripted(answers | dict(changes))


def test_start_up_outlasts_the_boot_and_sets_the_sensor_before_the_wave():
    link = Link("capnostat", sensor({STOP: BOOTING}))
    link.run(4)
    assert set(link.requests) == {STOP}
    link.instrument.answers[STOP] = STOP
    link.start()
    assert link.requests.index(AT_760_MMHG) < link.requests.index(IN_16_PERCENT_O2) < link.requests.index(START)
    assert values("co2", link.hear(AT_38_MMHG)) == [38.0]
    assert not link.talk.identity.emulated


def test_the_rigs_gases_and_pressure_reach_the_sensor():
    link = Link("capnostat", setup={"barometric_mmhg": 630.4}, o2_percent=60, balance="helium", agent_percent=2.5)
    assert link.start().instrument.settings[1] == bytes([4, 118])
    assert link.instrument.settings[11] == bytes([60, 2, 0, 25])


def test_a_setting_that_is_echoed_but_not_kept_is_refused():
    with pytest.raises(InstrumentError, match="did not accept the barometric pressure"):
        Link("capnostat", sensor({encode(0x84, 1): encode(0x84, 1, 5, 0)})).start()


def test_a_sensor_that_sends_no_status_is_refused():
    with pytest.raises(InstrumentError, match="no status"):
        Link("capnostat", sensor({START: AT_38_MMHG})).start()


def test_a_system_fault_is_named():
    with pytest.raises(InstrumentError, match="system fault 7"):
        Link("capnostat", sensor({STOP: encode(0xC8, 7)})).start()


def test_condition_3_blinds_and_has_the_settings_sent_again():
    link = Link("capnostat", sensor()).start()
    events = link.hear(X("80 0A 07 07 68 01 00 11 00 00 03 6B") + AT_38_MMHG, 0.2)
    assert [isnan(value) for value in values("co2", events)] == [True, True]
    assert link.keys == ["not-set", "unsteady"]
    assert link.requests.count(AT_760_MMHG) == link.requests.count(IN_16_PERCENT_O2) == 2


@pytest.mark.parametrize(
    ("five", "key", "blind"),
    [
        ((0, 0, 0, 0, 5), "zeroing", True),
        ((0, 0, 0, 0, 99), "unknown", True),
        ((0, 0x0C, 0, 0, 0), "zero-required", True),
        ((0, 0, 0x40, 0, 0), "faulty", True),
        ((0, 0, 0, 0x08, 0), "pump-off", True),
        ((0, 0, 0, 0x01, 0), "check-line", True),
        ((0, 0, 0, 0x02, 0), "pump-worn", False),
        ((0x01, 0, 0, 0, 0), "negative", False),
    ],
)
def test_status_becomes_a_condition(five, key, blind):
    link = Link("capnostat", sensor()).start()
    (value,) = values("co2", link.hear(status(*five)))
    assert (link.keys, isnan(value)) == ([key], blind)


def test_no_value_is_not_minus_ten():
    link = Link("capnostat", sensor()).start()
    assert isnan(*values("co2", link.hear(encode(0x80, 6, 0, 0))))
    assert link.keys == ["no-reading"]


def test_a_wave_whose_status_has_stopped_is_not_trusted():
    link = Link("capnostat", sensor()).start()
    link.run(3.1)
    assert isnan(*values("co2", link.hear(AT_38_MMHG)))


def test_zeroing_is_refused_on_breath_and_fails_if_a_breath_comes():
    link = Link("capnostat").start()
    assert "keep breath away" in link.zero()
    link.levels["co2"] = 0.0
    link.run(2.5)
    link.talk.zero()
    link.run(0.5)
    link.levels["co2"] = 38.0
    assert "The zero failed" in link.zero()


@pytest.mark.parametrize(("answer", "why"), [(b"", "did not answer"), (encode(0x82, 0), "did not confirm")])
def test_a_zero_that_the_sensor_does_not_see_through_fails(answer, why):
    assert why in Link("capnostat", sensor({ZERO: answer})).start().zero()
