import gzip
import os
import random
from pathlib import Path

import pytest

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import contents, limits, read_recording, survey

REFUSED = {
    "is empty": b"",
    "binary file": bytes(range(256)) * 4,
    "an Octave text file": b"# Created by Octave 9.1.0\n# name: co2\n1\n2\n",
    "a spreadsheet": b"PK\x03\x04" + bytes(200),
    "damaged gzip": gzip.compress(b"rib\n1\n2\n")[:-8] + bytes(8),
    "no rows of numbers": b"time (s),co2 (mmHg)\n",
    "600 channels": b"1," * 600 + b"\n",
    "Line 2 of trace.csv is longer": b"rib\n" + b"1" * 70_000,
    "time jumps by 1e+09 s": b"time (s),rib\n0,1\n0.01,1\n0.02,1\n1000000000.02,1\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_not_a_readable_recording_is_refused_with_its_cause(refusal, cause):
    assert cause in refusal(REFUSED[cause])


@pytest.mark.parametrize("entry", [read_recording, survey])
def test_a_folder_a_missing_file_and_a_locked_one_are_told_apart(entry, tmp_path, saved, monkeypatch):
    with pytest.raises(EupneaError, match="is a folder"):
        entry(tmp_path)
    with pytest.raises(EupneaError, match="does not exist"):
        entry(tmp_path / "absent.csv")

    def locked(*_):  # permissions do not stop root, as whom tests may run
        raise PermissionError(13, "Permission denied")

    path = saved("rib\n1\n")
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(EupneaError, match="Permission denied"):
        entry(path)


def test_an_oversized_file_is_refused_unread(saved):
    path = saved("rib\n1\n", "huge.csv")
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    with pytest.raises(EupneaError, match="limit of 1024 MiB"):
        read_recording(path)
    path.unlink()


def test_unzipping_stops_at_the_limit(refusal, monkeypatch):
    monkeypatch.setattr(contents, "MAX_UNZIPPED_BYTES", limits.MIB)
    assert "limit of 1 MiB" in refusal(gzip.compress(b"1\n" * limits.MIB))


def test_a_gzip_file_is_judged_early_but_a_flat_beginning_does_not_condemn_it(saved, monkeypatch):
    monkeypatch.setattr(contents, "MAX_UNZIPPED_BYTES", 2 * limits.MIB)
    monkeypatch.setattr(contents, "_TRIAL_BYTES", limits.MIB // 4)
    flat_then_noisy = bytes(limits.MIB) + random.Random(1).randbytes(limits.MIB // 2)
    assert contents.read_contents(saved(gzip.compress(flat_then_noisy))).data == flat_then_noisy
    with pytest.raises(EupneaError, match="limit of 2 MiB"):
        contents.read_contents(saved(gzip.compress(bytes(limits.MIB)) * 200))


def test_too_many_rows_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100)
    assert "limit of 100 samples" in refusal("rib\n" + "1\n" * 101, rate_hz=10)


def test_eight_hours_of_four_channels_at_100_hz_fit(read):
    recording = read("rib,abdomen,thermistor,shutter\n" + "1,2,3,0\n" * (8 * 3600 * 100), rate_hz=100)
    assert (len(recording.signals), recording.duration_s) == (4, 8 * 3600)


@pytest.mark.parametrize(
    ("opening", "filler", "cause"),
    [
        (b"rib\n", b"1\n", "limit of 1,000 samples"),
        (b"rib\n", b"11", "Line 2 of trace.csv is longer"),
        (b"BS, S:1,\n", b"1.00, 2.00\n", "limit of 1,000 samples"),
    ],
)
def test_a_gzip_file_past_a_limit_is_not_unzipped_to_its_end(refusal, monkeypatch, opening, filler, cause):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 1000)
    monkeypatch.setattr(contents, "_WATCHED_BYTES", 100_000)
    damaged_end = gzip.compress(b"1\n")[:-8] + bytes(8)
    assert cause in refusal(gzip.compress(opening) + gzip.compress(filler * 50_000) * 4 + damaged_end, rate_hz=10)
