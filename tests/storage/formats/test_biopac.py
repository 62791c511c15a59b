import struct
import zlib

import bioread
import pytest
from numpy.testing import assert_array_equal

from eupnea.storage.formats import read_columns, read_recording


@pytest.fixture
def acq(shared):
    return lambda name: (shared / "data/formats/acq" / name).read_bytes()


def test_a_cut_file_gives_the_beginning_of_every_channel(acq, saved):
    whole = bioread.read(str(saved(acq("physio-5.0.1.acq"), "whole.acq")))
    cut = saved(acq("physio-5.0.1.acq")[:700_001], "cut.acq")
    for ours, theirs in zip(read_columns(cut), whole.channels, strict=True):
        assert 30 < ours.duration_s < 32
        assert_array_equal(ours.values, theirs.data[: ours.length])
    assert "cut short" in read_recording(cut).warnings[0]


def test_a_channel_that_unzips_past_its_stated_length_is_refused(acq, saved, refusal):
    data = bytearray(acq("physio-3.8.1-c.acq"))
    header = bioread.read_headers(str(saved(data, "whole.acq"))).channel_compression_headers[2]
    swelling = zlib.compress(bytes(100_000))
    assert len(swelling) < header.compressed_data_len
    data[header.compressed_data_offset : header.compressed_data_offset + len(swelling)] = swelling
    assert "does not unzip to the length in its header" in refusal(data)


def test_too_many_channels_are_refused(acq, refusal):
    data = bytearray(acq("r42_test.acq"))
    struct.pack_into("<h", data, 10, 30_000)
    assert "30,000 channels" in refusal(data)


def test_appended_segments_are_pointed_out(acq, read):
    recording = read(acq("r42_test.acq"), names={"rib": "1"})
    assert [(note.time_s, note.text) for note in recording.notes] == [(0, "Segment 1"), (3.881, "Segment 2")]
    assert "2 segments are joined" in recording.warnings[0]


@pytest.mark.parametrize("name", ["physio-3.8.1-c.acq", "r42_test.acq"])
def test_damage_gives_at_worst_a_message(acq, saved, survives, name, capfd):
    assert survives(saved(acq(name), name), rounds=20, within=4000)
    assert capfd.readouterr().err == ""
