import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from eupnea.storage.formats import InputOptions, limits, read_recording

BELT = np.sin(np.arange(50.0))
TIME = np.arange(50) / 25


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


FILES = {
    "named arrays": npz(rib=BELT, fs=25),
    "a time vector": npz(t=TIME, thorax=BELT.astype(">f8")),
    "labelled columns": npz(data=np.column_stack([TIME, BELT]), labels=["Time (s)", "Chest"]),
    "labelled rows": npz(data=np.asfortranarray([TIME, BELT]), labels=[b"Time (s)", b"Chest"]),
    "fields": npy(np.rec.fromarrays([TIME, BELT], names="time,rib")),
}


@pytest.mark.parametrize("form", FILES)
def test_arrays_are_found_by_their_names(read, form):
    signal = read(FILES[form]).signals["rib"]
    assert signal.channel.rate_hz == 25
    assert_array_equal(signal.values, BELT)


def test_a_lone_array_goes_by_its_files_name_or_by_number(saved, read):
    assert list(read_recording(saved(npy(BELT), "rat4_abdomen.npy"), InputOptions(25)).signals) == ["abdomen"]
    assert_array_equal(read(npy([-BELT, BELT]), rate_hz=25, names={"rib": "2"}).signals["rib"].values, BELT)


def test_a_pickle_is_never_loaded(read, refusal, tmp_path):
    class Telltale:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    pickled = np.array([Telltale()])
    assert "never loaded" in refusal(npy(pickled))
    assert "Passed over extra" in read(npz(rib=BELT, fs=25, extra=pickled)).warnings[0]
    assert not (tmp_path / "ran").exists()


def test_a_cut_file_gives_whole_rows_only_if_every_channel_has_them(read, refusal):
    recording = read(npy(np.column_stack([TIME, BELT]))[:-20], names={"rib": "2"})
    assert_array_equal(recording.signals["rib"].values, BELT[:48])
    assert "48 of 50 rows" in recording.warnings[0]
    assert "cut short" in refusal(npy([TIME, BELT])[:-20])


def test_an_archive_that_swells_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", limits.MIB)
    assert "limit of 1 MiB" in refusal(npz(rib=np.zeros(200_000)))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("rib.npy", npy(np.zeros(200_000)))
        archive.infolist()[0].file_size = 1000
    assert "damaged" in refusal(buffer.getvalue())


@pytest.mark.parametrize("form", ["fields", "labelled columns"])
def test_damage_gives_at_worst_a_message(saved, survives, form):
    assert survives(saved(FILES[form]), within=130 if form == "fields" else None)
