import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import limits, read_columns, read_recording

with warnings.catch_warnings(action="ignore"):  # its use of pandas is deprecated
    import wfdb


def record(folder, code="16", name="r", names=("Resp", "CO2"), frames=30):
    """Random bytes are valid samples in every packed format, but for two bits that 311 leaves unused."""
    words = np.random.default_rng(1).integers(0, 2 ** (30 if code == "311" else 32), 2 * frames)
    (folder / f"{name}.dat").write_bytes(words.astype("<u4").tobytes())
    leads = "".join(f"{name}.dat {code} 20(3)/mmHg 8 0 0 0 0 {lead}\n" for lead in names)
    leads = leads.replace("/mmHg 8 0 0 0 0 Resp", "/Ohm 8 0 0 0 0 Resp")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} {len(names)} 10 {frames} 10:20:30 05/03/2024\n{leads}# on CPAP\n")
    return header


def flac(folder, frames=100):
    counts = np.column_stack([np.arange(frames) % 999, np.random.default_rng(1).integers(-999, 999, frames)])
    described = {"fmt": ["516"] * 2, "adc_gain": [10, 10], "baseline": [0, 0], "write_dir": str(folder)}
    with warnings.catch_warnings(action="ignore"):
        wfdb.wrsamp("f", 10, ["Ohm", "mmHg"], ["Resp", "CO2"], d_signal=counts, **described)
    return folder / "f.hea", folder / "f.dat"


def assert_as_the_wfdb_package_reads(header):
    theirs = wfdb.rdrecord(str(header.with_suffix("")), smooth_frames=False)
    ours = read_columns(header)
    assert [channel.name for channel in ours] == theirs.sig_name
    for channel, values in zip(ours, theirs.e_p_signal, strict=True):
        assert_allclose(channel.values, values)


@pytest.mark.parametrize("code", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "16x2", "212+3"])
def test_every_packing(tmp_path, code):
    assert_as_the_wfdb_package_reads(record(tmp_path, code))


def test_flac(tmp_path):
    assert_as_the_wfdb_package_reads(flac(tmp_path)[0])


def test_real_records_with_several_rates(shared):
    assert_as_the_wfdb_package_reads(shared / "data/formats/wfdb/mixedsignals.hea")
    header = shared / "data/formats/wfdb/03700181.hea"
    skewed = wfdb.rdrecord(str(header.with_suffix("")), channels=[2]).p_signal[:, 0]
    assert_allclose(read_recording(header).signals["rib"].values, skewed)


def test_a_signal_file_finds_its_header_in_a_folder_of_any_name(tmp_path):
    (folder := tmp_path / "s3::[a]*").mkdir()
    recording = read_recording(record(folder).with_suffix(".dat"))
    assert (list(recording.signals), recording.began) == (["rib", "co2"], "2024-03-05T10:20:30")
    assert [note.text for note in recording.notes] == ["on CPAP"]


def test_segments_are_joined_by_name_with_gaps(tmp_path):
    first, second = (read_columns(one) for one in (record(tmp_path, name="a"), record(tmp_path, "80", "b", ["CO2"])))
    (tmp_path / "m.hea").write_text("m/3 2 10 70\na 30\n~ 10\nb 30\n")
    belt, co2 = read_columns(tmp_path / "m.hea")
    assert_array_equal(co2.values, [*first[1].values, *[np.nan] * 10, *second[0].values])
    assert_array_equal(belt.values, [*first[0].values, *[np.nan] * 40])


def test_a_cut_file_gives_its_whole_frames_and_a_changed_one_a_warning(tmp_path):
    header = record(tmp_path)
    header.write_text(header.read_text().replace("0 0 0 0 Resp", "0 0 1 0 Resp"))
    assert "Resp does not match the checksum" in read_recording(header).warnings[0]
    header.write_text(header.read_text().replace(" 30 ", " 999999999999 "))
    assert "60 of 999,999,999,999 frames were read" in read_recording(header).warnings[0]
    header, samples = flac(tmp_path, 20_000)
    samples.write_bytes(samples.read_bytes()[:-2000])
    recording = read_recording(header)
    assert_allclose(recording.signals["rib"].values[:12_000], np.arange(12_000) % 999 / 10)
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r.dat", "../r.dat", "in one folder"),
        ("r.dat", "s3://bucket/r.dat", "in one folder"),
        ("r.dat", "gone.dat", "gone.dat does not exist"),
        ("r 2", "r 600", "600 channels"),
        ("r 2", "r 3", "2 of its 3"),
        ("dat 16", "dat 17", "known format"),
        ("20(3)", "0(3)", "has no unit"),
    ],
)
def test_a_header_that_cannot_be_followed_is_refused(tmp_path, old, new, cause):
    header = record(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(EupneaError, match=cause):
        read_recording(header)


def test_flac_that_swells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 150)
    with pytest.raises(EupneaError, match="limit of 150 samples"):
        read_recording(flac(tmp_path)[0])


def test_damage_gives_at_worst_a_message(tmp_path, survives):
    header, samples = flac(tmp_path)
    assert survives(record(tmp_path, "212x2:1"), rounds=80)
    assert survives(samples, opened=header)
