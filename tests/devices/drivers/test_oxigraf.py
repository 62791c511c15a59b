from itertools import pairwise
from math import isnan
from struct import pack

import pytest

from devices.drivers.linking import Link, Scripted, driver, of, values
from eupnea.devices.drivers.contract import InstrumentError, Sample


def reply(letter, *words):
    body = letter + pack(f">{len(words)}H", *words)
    return bytes([6, len(body)]) + body + pack(">H", sum(body))


def analyser(changes=()):
    report = reply(b"R", 6, 2090, 100, 0)
    answers = {b"\x1bW;": reply(b"W", 4711, 12, 300), b"\x1bA0;": reply(b"A"), b"\x1bR0,1,5,6;": report}
    return Link("oxigraf", Scripted(answers | {b"\x1bP2;": report} | dict(changes)))


def test_start_up_stops_the_stream_and_goes_binary_before_it_asks():
    link = analyser().start()
    assert b"".join(link.requests) == b"\x1bP0;\x1bF1;\x1bW;\x1bA0;\x1bR0,1,5,6;\x1bP2;"
    assert (link.talk.identity.serial, link.talk.identity.emulated) == ("4711", False)
    (sample,) = of(Sample, link.hear(reply(b"R", 6, 2090, 65535, 0)))
    assert (sample.values, sample.count) == ({"o2": 20.9}, 65535)


def test_a_model_with_no_time_stamp_is_refused():
    with pytest.raises(InstrumentError, match="error 1"):
        analyser({b"\x1bR0,1,5,6;": bytes.fromhex("15 02 52 01 00 53")}).start()


@pytest.mark.parametrize("hundredths", [0, 0xFFFE])
def test_zero_and_less_are_no_reading(hundredths):
    link = analyser().start()
    assert isnan(*values("o2", link.hear(reply(b"R", 6, hundredths, 102, 0))))
    assert link.keys == ["no-reading"]


def test_it_is_not_calibrated_on_what_is_plainly_not_room_air():
    link = Link("oxigraf").start()
    link.run(0.1)
    assert "16.5%" in link.zero()
    assert not any(request.startswith(b"\x1bC") for request in link.requests)


def test_a_breath_during_the_calibration_fails_it():
    link = Link("oxigraf")
    link.levels["o2"] = 20.9
    link.start().talk.zero()
    link.run(0.5)
    link.levels["o2"] = 17.0
    assert "not steady" in link.zero()
    assert b"\x1bC2090,0;" in link.requests


@pytest.mark.parametrize("late_s", [0, 0.2])
def test_the_stamps_that_fill_a_silent_calibration_never_overtake_the_real_ones(late_s):
    link = Link("oxigraf", late_s=late_s)
    link.levels["o2"] = 20.5
    assert link.start().zero() is None
    assert all(before.count < after.count for (_, before), (_, after) in pairwise(link.samples("o2")))


def test_an_unanswered_calibration_ends():
    assert "did not confirm" in analyser().start().zero()


def test_a_stream_of_text_is_its_own_and_not_a_boards():
    stream = b"R:      6,   2090\r\n" * 20
    assert driver("oxigraf").recognise(stream)
    assert not driver("lines").recognise(stream)


@pytest.mark.parametrize("bit", [5, 8, 15])
def test_any_failed_self_test_is_no_reading(bit):
    link = analyser().start()
    assert isnan(*values("o2", link.hear(reply(b"R", 6 | 1 << bit, 2090, 102, 0))))
    assert link.keys == ["faulty"]
