"""MATLAB files that are broken, too large, or point outside themselves."""

import struct
import subprocess
import sys
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import limits, read_recording
from eupnea.storage.formats.matlab import variables, version73

RIB = np.sin(np.arange(24.0))
SOUND = {
    "ch": ({"name": "rib", "data": RIB, "fs": 10}, {"name": "abdomen", "data": RIB.astype(np.int16), "fs": 5}),
    "M": np.column_stack([np.arange(8) / 10, RIB[:8]]),
    "names": ["time", "thermistor"],
    "other": np.array([1j]),
}
HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
MUTATIONS = st.lists(st.tuples(st.integers(0, 2**20), st.integers(0, 255)), min_size=1, max_size=6)


def zipped(element):
    stream = zlib.compress(element)
    return struct.pack("<II", 15, len(stream)) + stream


def mutated(data, mutations):
    data = bytearray(data)
    for place, byte in mutations:
        data[place % len(data)] = byte
    return bytes(data)


def is_read_or_refused_in_one_line(read, data):
    try:
        return bool(read(data).signals)
    except EupneaError as error:
        return str(error).isprintable()


@seed(5)
@settings(max_examples=300, deadline=None, database=None)
@given(mutations=MUTATIONS, zip_after=st.booleans())
def test_changed_bytes_give_a_recording_or_one_line(read, mat, mutations, zip_after):
    # Zipping after the change takes it past the checksum.
    body = mutated(mat({"all": SOUND}, "6")[128:], mutations)
    assert is_read_or_refused_in_one_line(read, HEADER + (zipped(body) if zip_after else body))


@seed(73)
@settings(max_examples=5, deadline=None, database=None)
@given(mutations=MUTATIONS)
def test_changed_bytes_in_version_73_give_a_recording_or_one_line(read, mat, mutations):
    assert is_read_or_refused_in_one_line(read, mutated(mat(SOUND, "7.3"), mutations))


@pytest.mark.parametrize(("version", "step"), [("6", 7), ("7", 7), ("7.3", 9000)])
def test_a_file_cut_anywhere_is_refused(refusal, mat, version, step):
    whole = mat({"all": SOUND}, version)
    for end in range(len(whole) - 1, 20, -step):
        assert "damaged or cut short" in refusal(whole[:end]) or end == len(HEADER)


def test_a_type_code_that_would_crash_scipy_is_refused(refusal, mat):
    whole, tag = mat({"rib": RIB}, "6"), struct.pack("<II", 9, RIB.nbytes)
    assert "damaged" in refusal(whole.replace(tag, struct.pack("<II", 0xFFF0, RIB.nbytes)))


def test_a_cell_array_that_claims_a_billion_cells_is_refused(refusal, mat):
    shape = struct.pack("<IIii", 5, 8, 1, 2)
    assert "damaged" in refusal(mat({"c": ["a", "b"]}, "6").replace(shape, struct.pack("<IIii", 5, 8, 1, 10**9)))


def test_another_kind_of_file_called_mat_is_named_or_read(saved):
    with pytest.raises(EupneaError, match="not a MATLAB file of version 5 or later"):
        read_recording(saved(bytes(range(256)), "noise.mat"))
    assert list(read_recording(saved("time (s),rib\n0,1\n0.1,2\n0.2,3\n", "ascii.mat")).signals) == ["rib"]


def test_a_variable_too_large_to_unzip_is_refused_by_its_tag(refusal):
    assert "limit of 512 MiB" in refusal(HEADER + zipped(struct.pack("<II", 14, 2**31)))


def test_a_variable_that_unzips_past_its_tag_is_refused(refusal):
    assert "damaged" in refusal(HEADER + zipped(struct.pack("<II", 14, 64) + bytes(limits.MIB)))


def test_a_huge_array_in_version_73_is_refused_unread(refusal, mat):
    file = mat({}, "7.3", lambda file: file.create_dataset("rib", (1, 10**11), "f8", chunks=(1, 1000)))
    assert "limit of 512 MiB" in refusal(file)


def test_the_limits_on_samples_channels_and_cells_hold(refusal, mat, monkeypatch):
    assert "600 channels" in refusal(mat({f"v{number}": RIB for number in range(600)}))
    monkeypatch.setattr(limits, "MAX_SAMPLES", 20)
    assert "limit of 20 samples" in refusal(mat({"rib": RIB, "fs": 10}))
    monkeypatch.setattr(variables, "MAX_MATLAB_VALUES", 5)
    assert "limit of 5 variables" in refusal(mat({"c": list("abcdef")}))


def test_endless_nesting_is_refused(refusal, mat):
    nest = RIB
    for _ in range(40):
        nest = [nest]
    assert "nests deeper" in refusal(mat({"nest": nest}))
    assert "nests deeper" in refusal(mat({"loop": {}}, "7.3", lambda file: file.update({"loop/again": file["loop"]})))


def test_nothing_outside_a_version_73_file_is_read(read, mat, tmp_path):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "raw.bin"
    raw.write_bytes(RIB.tobytes())
    with h5py.File(other, "w") as file:
        file["values"] = RIB

    def point_outside(file):
        file["abdomen"] = h5py.ExternalLink(other, "values")
        file["thermistor"] = h5py.SoftLink("/abdomen")
        file.create_dataset("shutter", RIB.shape, "f8", external=[(str(raw), 0, RIB.nbytes)])
        layout = h5py.VirtualLayout(RIB.shape, "f8")
        layout[:] = h5py.VirtualSource(other, "values", RIB.shape)
        file.create_virtual_dataset("breath_sound", layout)

    assert list(read(mat({"rib": RIB, "fs": 10}, "7.3", point_outside)).signals) == ["rib"]


def test_a_decoder_that_does_not_finish_is_stopped(refusal, mat, monkeypatch):
    monkeypatch.setattr(version73, "_PATIENCE_S", 0.0)
    assert "takes too long" in refusal(mat({"rib": RIB}, "7.3"))


def test_scipy_and_h5py_are_not_imported_until_they_are_needed():
    probe = "import sys, eupnea.storage.formats; print(sorted({'scipy.io', 'h5py'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout == "[]\n"
