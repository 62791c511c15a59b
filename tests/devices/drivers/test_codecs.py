"""The makers' example frames, and any bytes at all, through every decoder."""

import contextlib
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from devices.drivers.linking import Link
from eupnea.core.rig import Identity
from eupnea.devices.drivers import alicat_replies, capnostat, capnostream, dgs2, lines, nicolay, nonin, oxigraf
from eupnea.devices.drivers.contract import InstrumentError, Sample

X = bytes.fromhex
GARBAGE = X("00 FF 13 85 80 06 01 10 7F C8 15 0D 0A")

# By driver: its decoder, bytes, and what they mean.
EXAMPLES = {
    "capnostat": (
        capnostat.Decoder,
        X("C8 02 00 36  C9 01 36  80 07 06 25 40 02 03 01 08  80 0A 07 07 68 01 00 11 00 00 03 6B"),
        [
            capnostat.Reply(0xC8, b"\x00"),
            capnostat.Reply(0xC9, b""),
            capnostat.Wave(6, 38.0, 2, bytes(divmod(385, 128))),
            capnostat.Wave(7, 0.0, 1, X("00 11 00 00 03")),
        ],
    ),
    "capnostream": (
        capnostream.Decoder,
        X("85 05 00 07 26 80 00 00 A4  85 05 00 80 05 00 00 00 80 00"),
        [capnostream.Wave(7, 38.5, 0), capnostream.Wave(0x85, 0.0, 0)],
    ),
    "oxigraf": (
        oxigraf.Decoder,
        X("06 05 52 00 06 08 2A 00 8A  15 02 43 05 00 48"),
        [oxigraf.Reply("R", (6, 2090)), oxigraf.Reply("C", error=5)],
    ),
    "nicolay": (
        nicolay.Decoder,
        X("01 05 02 55 AA 7D  01 10 04 C7 CF FF FF 4B"),
        [nicolay.Reply(1, 0x05, X("55 AA")), nicolay.Reply(1, 0x10, (-12345).to_bytes(4, "little", signed=True))],
    ),
    "nonin": (
        lambda: nonin.FrameDecoder("2"),
        X("01 81 64 00 E6  01 80 66 48 2F  01 80 68 61 4A"),
        [nonin.Frame(0x81, 0x64, 0), nonin.Frame(0x80, 0x66, 72), nonin.Frame(0x80, 0x68, 97)],
    ),
    "nonin 7": (
        lambda: nonin.FrameDecoder("7"),
        X("81 64 10 00 F5  80 66 20 48 4E"),
        [nonin.Frame(0x81, 0x6410, 0), nonin.Frame(0x80, 0x6620, 72)],
    ),
    "alicat": (
        alicat_replies.Decoder,
        b"A +014.62 +021.89 +000.00 +000.00 +078.95     N2\rA +500.00 12 SCCM\r?\r",
        [
            alicat_replies.Line("A", ("+014.62", "+021.89", "+000.00", "+000.00", "+078.95", "N2")),
            alicat_replies.Line("A", ("+500.00", "12", "SCCM")),
            alicat_replies.Line("", ("?",)),
        ],
    ),
    "dgs2": (
        dgs2.Decoder,
        b"042617040460, 5200, 2350, 4500, 33000, 25000, 26500 \r\n"
        b"042617040460, -300, 23, 45, 32700, 25000, 26500, 00, 01, 02, 03\r\n",
        [
            dgs2.Measurement("DGS2", "042617040460", 5.2, 23.5, 33000),
            dgs2.Measurement("DGS", "042617040460", -0.3, 23.0, 32700),
        ],
    ),
    "lines": (
        lines.Decoder,
        b"1.5,-2\r\nrib:3 abdomen:4e2\n",
        [lines.Numbers((1.5, -2.0), ("", "")), lines.Numbers((3.0, 400.0), ("rib", "abdomen"))],
    ),
}
each_codec = pytest.mark.parametrize(("make", "data", "frames"), EXAMPLES.values(), ids=EXAMPLES)


def mangled(data):
    """Random bytes seldom get past a header, so pieces of true frames are mixed in."""
    places = st.integers(0, len(data))
    piece = st.tuples(places, places).map(lambda ends: data[min(ends) : max(ends)])
    return st.lists(piece | st.binary(max_size=12), max_size=10)


@each_codec
def test_example_frames_decode_whole(make, data, frames):
    assert make().feed(data) == frames


@each_codec
def test_example_frames_decode_byte_by_byte(make, data, frames):
    decoder = make()
    assert [frame for byte in data for frame in decoder.feed(bytes([byte]))] == frames


@each_codec
def test_example_frames_decode_amid_garbage(make, data, frames):
    assert [frame for frame in make().feed(GARBAGE + data + GARBAGE + data + GARBAGE) if frame in frames] == frames * 2


@each_codec
@given(source=st.data())
def test_no_bytes_stop_a_decoder_finding_the_frames_that_follow(make, data, frames, source):
    decoder = make()
    for chunk in source.draw(mangled(data)):
        decoder.feed(chunk)
    decoder.feed(data)  # the first may be taken for the end of an unfinished one
    assert decoder.feed(data)[-len(frames) :] == frames


@each_codec
def test_a_decoder_holds_little_of_a_stream_with_no_frame_in_it(make, data, frames):
    decoder = make()
    decoder.feed(data[:2])
    tracemalloc.start()
    for _ in range(20):
        decoder.feed(b"7" * 500)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3000


@pytest.mark.parametrize("name", ["capnostat", "capnostream", "oxigraf", "nicolay", "nonin", "nonin 7"])
def test_a_frame_with_one_wrong_bit_is_dropped(name):
    make, data, frames = EXAMPLES[name]
    assert make().feed(data[:-2] + bytes([data[-2] ^ 1]) + data[-1:]) == frames[:-1]


@pytest.mark.parametrize(
    ("made", "example"),
    [
        (capnostat.encode(0xC9), "C9 01 36"),
        (capnostat.encode(0x80, 0), "80 02 00 7E"),
        (capnostat.encode(0x82), "82 01 7D"),
        (capnostream.encode(1), "85 01 01 00"),
        (capnostream.encode(4), "85 01 04 05"),
        (oxigraf.encode("R", 0, 1), "1B 52 30 2C 31 3B"),
        (nicolay.encode(0x05), "01 05 00 31"),
        (nicolay.encode(0x10), "01 10 00 28"),
    ],
)
def test_requests_are_those_of_the_examples(made, example):
    assert made == X(example)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if " " not in name])
@settings(max_examples=15)
@given(source=st.data(), after_s=st.sampled_from([0.0, 0.21, 0.41, 0.45, 0.8, 1.3]))
def test_no_bytes_crash_a_conversation_or_stop_its_samples(name, source, after_s):
    chunks = source.draw(mangled(EXAMPLES[name][1]))
    whole, link = b"".join(chunks), Link(name)
    link.run(after_s)
    link.spoil = lambda data: (chunks.pop() if chunks else b"") + data
    with contextlib.suppress(InstrumentError):  # refusing with a reason is allowed, and the transport starts afresh
        link.run(0.03)
        link.start()
        link.log.clear()
        link.run(4, until=lambda: link.log and isinstance(link.log[-1][1], Sample))
        assert any(isinstance(event, Sample) for _, event in link.log)
    assert isinstance(link.driver.recognise(whole), Identity | None)
