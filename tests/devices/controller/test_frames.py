"""The codec and the conversation, with no board. The worked frames are those of docs/controller.md."""

from contextlib import suppress
from math import inf, nan
from struct import pack

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.controller.wired import WIRING, Bench
from eupnea.core.rig import Identity
from eupnea.devices.drivers import controller_frames as frames
from eupnea.devices.drivers.contract import InstrumentError, Send, Setup, Tripped, Wiring
from eupnea.devices.drivers.controller import DRIVER
from eupnea.devices.drivers.controller_frames import Decoder, Hello, Report, State
from eupnea.devices.emulators.controller import EMULATOR

HELLO = bytes.fromhex("00 13 80 45 55 50 4E 45 41 01 52 49 47 2D 30 30 30 31 73 5F 00")
SAMPLE = bytes.fromhex("00 04 81 ED 03 01 04 03 08 07 03 01 04 01 01 01 02 08 05 14 F6 27 01 01 04 01 D1 EF 00")
REPORT = bytes.fromhex("00 02 82 01 02 06 03 E8 03 01 03 3F B4 00")
MEANINGS = [
    Hello(1, "RIG-0001"),
    State(1005, armed=True, wired=True, reason=8, expected=7, reports=1, away=4, sums=(0, 2048, 5120, 10230, 1, 256)),
    Report(0, what=0, about=6, tick=1000),
]


def converse(wiring=WIRING):
    return DRIVER.converse(Setup(DRIVER.options(), DRIVER.baud, wiring=wiring))


def test_the_crc_has_the_catalogued_check_value():
    assert frames.crc(b"123456789") == 0x29B1
    assert frames.frame(b"123456789") == b"\x00\x0c123456789\xb1\x29\x00"


def test_commands_are_framed_as_documented():
    assert bytes.fromhex("00 04 0F 1F 10 00") == frames.IDENTIFY
    assert frames.SAFE.framed(7) == bytes.fromhex("00 03 11 07 03 58 21 00")
    assert frames.set_pin(2, 10240, 1000).framed(6) == bytes.fromhex("00 03 15 06 02 02 04 28 E8 03 01 03 54 DF 00")


def test_worked_frames_are_decoded_whole():
    assert Decoder().feed(HELLO + SAMPLE + REPORT) == MEANINGS


def test_worked_frames_are_decoded_byte_by_byte():
    decoder = Decoder()
    assert [one for byte in HELLO + SAMPLE + REPORT for one in decoder.feed(bytes([byte]))] == MEANINGS


@given(st.lists(st.binary(max_size=300), min_size=4, max_size=4), st.integers(1, 80))
def test_worked_frames_are_found_amid_any_garbage(garbage, size):
    stream = b"".join(junk + frame for junk, frame in zip(garbage, [HELLO, SAMPLE, REPORT, b""], strict=True))
    decoder = Decoder()
    assert [one for at in range(0, len(stream), size) for one in decoder.feed(stream[at : at + size])] == MEANINGS


def test_no_flipped_bit_gets_through_or_spoils_the_next_frame():
    for bit in range(8, 8 * len(SAMPLE)):
        spoilt = bytearray(SAMPLE)
        spoilt[bit // 8] ^= 1 << bit % 8
        assert Decoder().feed(bytes(spoilt) + REPORT) == MEANINGS[2:]


@given(st.binary(min_size=1, max_size=40))
def test_any_payload_survives_framing_at_a_fixed_cost(payload):
    frame = frames.frame(payload)
    assert len(frame) == len(payload) + 5
    assert 0 not in frame[1:-1]
    assert frames.unframe(frame[1:-1]) == payload


SOUND_NONSENSE = st.one_of(
    st.binary(min_size=23, max_size=23).map(lambda body: frames.frame(b"\x81" + body)),
    st.builds(
        lambda number, what, about: frames.frame(pack("<BBBHI", 0x82, number, what, about, 0)),
        st.integers(0, 2),
        st.integers(0, 12),
        st.integers(0, 65535),
    ),
    st.binary(max_size=30).map(lambda body: frames.frame(b"\x80EUPNEA" + body)),
)


@given(st.lists(st.binary(max_size=60) | SOUND_NONSENSE, max_size=12), st.booleans())
def test_no_bytes_raise_anything_but_an_instrument_error(pieces, running):
    bench = Bench(EMULATOR)
    bench.start() if running else bench.connect()
    bench.host.arm()
    with suppress(InstrumentError):
        for at, piece in enumerate(pieces):
            assert isinstance(bench.host.step(piece, 1 + at / 100), list)


def test_the_probe_is_control_characters_that_no_other_instrument_obeys():
    line_ends_escape_and_flow_control = {0x0A, 0x0D, 0x1B, 0x11, 0x13}
    assert max(DRIVER.probe) < 0x20
    assert not set(DRIVER.probe) & line_ends_escape_and_flow_control


def test_nothing_but_the_probe_is_sent_to_an_instrument_that_has_not_named_itself():
    host = converse()
    host.arm()
    host.set("d2", 1)
    host.go_safe()
    events = [event for at in range(100) for event in host.step(b"A +014.62\r" + SAMPLE, at / 100)]
    assert {event.data for event in events if isinstance(event, Send)} == {DRIVER.probe}
    assert isinstance(events[0], Tripped)
    assert (host.farewell(), host.running, host.safe) == (b"", False, False)


def test_the_board_is_recognised_by_its_name_or_by_its_stream():
    assert DRIVER.recognise(b"junk" + HELLO) == Identity("Eupnea controller", "RIG-0001")
    assert DRIVER.recognise(frames.frame(b"\x80EUPNEA\x01" + b"\xff" * 8)) == Identity("Eupnea controller")
    assert DRIVER.recognise(SAMPLE * 2) == Identity("Eupnea controller")
    assert DRIVER.recognise(bytes(range(256)) + DRIVER.probe * 3) is None


def test_the_layout_names_the_pins():
    layout = DRIVER.layout(DRIVER.options())
    switches = [name for name, output in layout.outputs.items() if output.switch]
    assert list(layout.readings) == ["a0", "a1", "a2", "a3", "a4", "a5"]
    assert switches == ["d2", "d4", "d7", "d8", "d9", "d10", "d12"]
    assert layout.outputs.keys() - switches == {"d3", "d5", "d6", "d11"}
    assert all(output.fails_safe for output in layout.outputs.values())


@pytest.mark.parametrize(
    ("name", "wiring", "why"),
    [
        ("d13", Wiring(), "does not exist"),
        ("d2", Wiring(safe=1), "only without power"),
        ("d2", Wiring(feedback="a0", proportional=1), "cannot be regulated"),
        ("d3", Wiring(feedback="a6", proportional=1), "not a6"),
        ("d3", Wiring(feedback="a0"), "a gain above 0"),
        ("d3", Wiring(feedback="a0", proportional=-1), "gains from 0"),
        ("d3", Wiring(feedback="a0", integral_per_s=nan), "gains from 0"),
        ("d3", Wiring(safe=1.5), "from 0 to 1,"),
        ("d3", Wiring(safe=5.5, feedback="a0", proportional=1), "from 0 to 5,"),
        ("d2", Wiring(longest_s=0.0004), "time limit"),
        ("d2", Wiring(longest_s=inf), "time limit"),
    ],
)
def test_wiring_that_the_board_cannot_honour_is_refused(name, wiring, why):
    with pytest.raises(InstrumentError, match=why):
        converse({name: wiring})
