"""Every recording in the reference folder, against what its SOURCES.md says."""

from collections import Counter

import numpy as np
import pytest

from eupnea.core.recording import ANNOTATION
from eupnea.storage.formats import InputOptions, read_columns, read_recording

NONE = InputOptions()
KPA = {"co2": "kPa"}
BELTS = {"rib": 50, "abdomen": 50, "spo2": 50}
VENTILATOR = {"flow": 50, "airway_pressure": 50}
BOX = InputOptions(125, {"flow": "1", "airway_pressure": "6"}, {"flow": "L/s", "airway_pressure": "kPa"})

# The files, how many they are, the options that they need, each role's rate, and the seconds that hold samples.
RECORDINGS = [
    ("capnobase/co2/*.csv.gz", 28, InputOptions(300, units=KPA), {"co2": 300}, 480),
    ("capnobase/original/*_signal.csv", 1, InputOptions(300, units=KPA), {"co2": 300}, 480),
    ("capnobase/original/*.mat", 1, InputOptions(units=KPA), {"co2": 300}, 480),
    ("capnobase_flow/*_signal.mat", 9, NONE, {"co2": 300, "flow": 300, "airway_pressure": 300}, 480),
    ("co2_o2_labchart/*.gz", 1, NONE, {"co2": 1000, "o2": 1000}, 189),
    ("capnogram_60hz/*.npy", 1, InputOptions(60, units={"co2": "mmHg"}), {"co2": 60}, 18742 / 60),
    ("rip_nox_psg/*.edf", 1, NONE, {"rib": 25, "abdomen": 25, "nasal_pressure": 200, "spo2": 3}, 120),
    ("rip_infant/*.mat", 2, NONE, BELTS, 57120 / 50),
    ("cpap_resmed/*_BRP.edf", 1, NONE, {"flow": 25, "airway_pressure": 25}, 23280),
    ("cpap_resmed/*_PLD.edf", 1, NONE, {"airway_pressure": 0.5}, 23280),
    ("bodybox/*.log", 8, BOX, {"flow": 125, "airway_pressure": 125}, (2008 / 125, 3554 / 125)),
    ("oesophageal/*.acq", 1, NONE, {"flow": 125, "oesophageal_pressure": 125, "airway_pressure": 125}, 2455 / 125),
    ("ventilator_pb840/*_1.csv", 1, NONE, VENTILATOR, 940),
    ("labchart/vent*", 1, InputOptions(units={"flow": "L/min"}), {"flow": 100, "airway_pressure": 100}, 240),
    ("labchart/spiro*", 1, NONE, {"flow": 100, "volume": 100}, 240),
    ("formats/acq/physio-*", 3, NONE, {"rib": 3.90625}, 62),
    ("formats/edf/short_psg.*", 2, NONE, {"thermistor": 1}, 300),
    ("formats/wfdb/03700181.*", 2, NONE, {"rib": 125}, 600),
    ("formats/wfdb/mixedsignals*", 4, NONE, {"rib": 62.4725}, 230.4),
    ("formats/bids/*", 2, NONE, {"rib": 50}, 612),
]
EVERY_CHANNEL = {
    "formats/acq/r42_test.acq": ({1000: 4}, 7.9),
    "formats/acq/physio-5.0.1.acq": ({2000: 2, 1000: 1, 3.90625: 1}, 62),
    "formats/edf/test_subsecond.edf": ({128: 1}, 698),
    "formats/wfdb/03700181.hea": ({500: 1, 125: 2}, 600),
    "formats/bids/sub-01_task-rest_run-01_physio.tsv.gz": ({50: 2}, 612),
    "oesophageal/iso_8859_1.acq": ({125: 4}, 19.6),
}


def texts(recording):
    return Counter(note.text for note in recording.notes if note.key == ANNOTATION)


@pytest.mark.parametrize(("files", "count", "options", "rates", "seconds"), RECORDINGS, ids=[r[0] for r in RECORDINGS])
def test_channels_rates_and_lengths(shared, files, count, options, rates, seconds):
    paths = sorted((shared / "data").glob(files))
    assert len(paths) == count
    shortest, longest = seconds if isinstance(seconds, tuple) else (seconds - 0.5, seconds + 0.5)
    for path in paths:
        signals = read_recording(path, options).signals
        assert {role: signals[role].channel.rate_hz for role in rates} == rates
        for role, rate_hz in rates.items():
            values = signals[role].values
            count = np.isfinite(values).sum() if files.startswith("labchart") else len(values)
            assert shortest <= count / rate_hz <= longest


@pytest.mark.parametrize("file", EVERY_CHANNEL)
def test_channels_with_no_role_are_read_too(shared, file):
    rates, seconds = EVERY_CHANNEL[file]
    channels = read_columns(shared / "data" / file)
    assert Counter(channel.rate_hz for channel in channels) == rates
    assert [channel.duration_s for channel in channels] == pytest.approx([seconds] * len(channels), abs=0.35)


def test_nasal_pressure_falls_as_the_belts_fill(shared):
    path = shared / "data/rip_nox_psg/subject1.edf"
    channels = {channel.name: channel for channel in read_columns(path)}
    pressure = read_recording(path).signals["nasal_pressure"].values[::8]
    assert len(channels) == 89
    assert np.corrcoef(pressure, channels["RIP Flow"].values)[0, 1] < -0.8


@pytest.mark.parametrize(("file", "breaths"), [("0149*_1", 319), ("jimmy*", 16), ("ards-alone", 9), ("ards-with*", 5)])
def test_a_ventilator_marks_each_breath(shared, file, breaths):
    recording = read_recording(next((shared / "data/ventilator_pb840").glob(file + ".csv")))
    assert (len(texts(recording)), len(recording.notes), recording.warnings) == (breaths, 2 * breaths, ())
    assert {role: channel.rate_hz for role, channel in recording.channels.items()} == VENTILATOR


def test_comments_and_annotations_are_all_there(shared):
    ventilated, spirometry = (texts(read_recording(p)) for p in sorted((shared / "data/labchart").iterdir())[::-1])
    assert (ventilated["INSPI"], ventilated["EXPI"]) == (102, 102)
    assert sum(count for text, count in spirometry.items() if not text.startswith("Block")) == 4
    eeg = read_recording(shared / "data/formats/edf/test_subsecond.edf", InputOptions(names={"rib": "1"}))
    assert texts(eeg).total() == 4
    assert "." in eeg.began


def test_one_biopac_recording_is_the_same_however_it_was_saved(shared):
    first, *others = map(read_recording, sorted((shared / "data/formats/acq").glob("physio-*")))
    for other in others:
        np.testing.assert_allclose(other.signals["rib"].values, first.signals["rib"].values)
        assert other.notes == first.notes
    assert len(first.notes) == 10


def test_a_cpap_nights_events_lie_beside_its_flow(shared):
    folder = shared / "data/cpap_resmed"
    options = InputOptions(annotations=folder / "20250808_010203_EVE.edf")
    recording = read_recording(folder / "20250808_010210_BRP.edf", options)
    assert texts(recording) == {"Central Apnea": 4, "Obstructive Apnea": 1, "Hypopnea": 2}
    assert recording.notes[0].time_s == 1752 - 7
    assert any("as it ends" in warning for warning in recording.warnings)
