from math import isnan

import pytest

from devices.drivers.linking import Link, Scripted, driver, emulator, of, values
from eupnea.devices.drivers.contract import InstrumentError, Sample

FIRST_THREE = bytes.fromhex("01 81 64 00 E6  01 80 66 48 2F  01 80 68 61 4A")


def frame(value, status=0x80):
    return bytes([1, status, 100, value, (1 + status + 100 + value) % 256])


# Every later frame holds 88, as the display values would.
PACKET = FIRST_THREE + frame(88) * 22


def oximeter():
    link = Link("nonin", Scripted())
    link.run(0.01)
    link.hear(PACKET * 2)
    return link


def test_it_asks_for_its_format_and_reads_the_first_three_frames():
    link = oximeter()
    assert link.requests == [bytes.fromhex("02 70 02 02 02 03")]
    assert [sample.values for _, sample in link.samples("spo2")] == [{"spo2": 97, "heart_rate": 72}]
    assert not link.talk.identity.emulated


@pytest.mark.parametrize("pulse", [40, 128, 300])
@pytest.mark.parametrize("data_format", ["2", 7])
def test_both_formats_carry_a_pulse_of_nine_bits(data_format, pulse):
    link = Link("nonin", format=data_format)
    link.levels["heart_rate"] = pulse
    assert set(values("heart_rate", link.start().run(1))) == {pulse}


@pytest.mark.parametrize(
    ("packet", "key"),
    [
        (frame(3, 0x81) + frame(127) + frame(127) + frame(88) * 22, "no-pulse"),
        (FIRST_THREE + frame(88) * 21 + frame(88, 0x88), "probe-off"),
    ],
)
def test_held_values_are_not_shown_once_the_finger_is_gone(packet, key):
    link = oximeter()
    last = of(Sample, link.hear(packet + FIRST_THREE))[-1]
    assert all(map(isnan, last.values.values()))
    assert link.keys == [key]


def test_a_packet_that_lost_a_frame_is_dropped_and_not_read_one_place_on():
    assert values("spo2", oximeter().hear(PACKET[:10] + PACKET[15:] + PACKET + FIRST_THREE)) == [97, 97]


def test_an_oximeter_fixed_to_the_other_format_is_refused_with_the_remedy():
    link = Link("nonin", emulator("nonin", format="7"))
    link.spoil_request = lambda _: b""
    with pytest.raises(InstrumentError, match="format 7"):
        link.start()


def test_one_that_listens_is_switched_to_the_format():
    assert Link("nonin", emulator("nonin", format="7")).start().instrument.format == 2


def test_format_7_is_recognised_and_by_no_other_driver():
    stream = emulator("nonin", format="7").step(b"", 2.0)
    names = ("capnostat", "capnostream", "oxigraf", "nicolay", "nonin", "lines")
    assert [name for name in names if driver(name).recognise(stream)] == ["nonin"]


def test_a_reserved_frame_may_hold_any_byte():
    packet = FIRST_THREE + frame(88) + frame(200) + frame(88) * 20
    assert values("spo2", oximeter().hear(packet * 2 + FIRST_THREE)) == [97] * 3


@pytest.mark.parametrize(("status", "key"), [(0x84, "low-perfusion"), (0xA0, "artefact")])
def test_a_flag_that_shows_only_during_a_beat_stands_between_beats(status, key):
    link, beat = oximeter(), FIRST_THREE + frame(88, status) * 12 + frame(88) * 10
    link.hear(beat)
    for packet in [PACKET, PACKET, beat] * 2:
        link.hear(packet, 1 / 3)
        assert link.keys == [key]
    for _ in range(12):
        link.hear(PACKET, 1 / 3)
    assert not link.keys
