"""EDF+ and BDF+ files written by pyedflib, which shares no code with the reader."""

from datetime import datetime

import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.core.recording import ANNOTATION, ANNOTATION_END
from eupnea.storage.formats import InputOptions, Mark, read_annotations, read_recording

NIGHT = datetime(2024, 3, 5, 23, 59, 50)
WAVE = 50 * np.sin(np.arange(200) / 3)


def written(path, channels=(("flow", "L/min"),), annotations=(), start=NIGHT):
    is_bdf = path.suffix == ".bdf"
    top = 2**23 if is_bdf else 2**15
    ranges = {"physical_min": -80, "physical_max": 120, "digital_min": -top, "digital_max": top - 1}
    with pyedflib.EdfWriter(str(path), len(channels), 3 if is_bdf else 1) as writer:
        writer.setStartdatetime(start)
        writer.setSignalHeaders(
            [{"label": label, "dimension": unit, "sample_frequency": 10, **ranges} for label, unit in channels]
        )
        for annotation in annotations:
            writer.writeAnnotation(*annotation)
        if channels:
            writer.writeSamples([WAVE] * len(channels))
    return path


def notes(recording):
    return [(note.time_s, note.key, note.text) for note in recording.notes]


@pytest.mark.parametrize(("name", "step"), [("a.edf", 200 / 2**16), ("a.bdf", 200 / 2**24)])
def test_samples_annotations_and_start_are_read(tmp_path, name, step):
    recording = read_recording(written(tmp_path / name, annotations=[(7.5, -1, "Toux é"), (2, 10, "Apnoea")]))
    assert_allclose(recording.signals["flow"].values * 60, WAVE, atol=1.01 * step)
    assert notes(recording) == [(2, ANNOTATION, "Apnoea"), (7.5, ANNOTATION, "Toux é"), (12, ANNOTATION_END, "Apnoea")]
    assert recording.began == "2024-03-05T23:59:50"


def test_a_discontinuous_bdf_keeps_its_gap(tmp_path):
    path = written(tmp_path / "a.bdf")
    path.write_bytes(path.read_bytes().replace(b"BDF+C", b"BDF+D").replace(b"+19\x14\x14", b"+49\x14\x14"))
    assert read_recording(path).warnings == ("flow: 30 s missing in 1 gap at 19 s.",)


def test_labels_cut_to_fit_and_lost_stretches_come_back(tmp_path):
    units = {
        "oesophageal_pressure": "cmH2O",
        "box_pressure": "cmH2O",
        "box_pressure_wide": "cmH2O",
        "reservoir_pressure": "cmH2O",
        "temperature": "degC",
        "added_resistance": "cmH2Os/L",
        "fresh_gas_flow": "slpm",
        "rib": "a.u.",
    }
    channels = [(role[:16], unit) for role, unit in units.items()]
    recording = read_recording(written(tmp_path / "a.edf", channels, [(3.1, 0.3, "Signal lost: box_pressure_wide")]))
    lost = {role: np.flatnonzero(np.isnan(signal.values)).tolist() for role, signal in recording.signals.items()}
    assert lost == {role: [31, 32, 33] if role == "box_pressure_wide" else [] for role in units}
    assert recording.notes == ()


def test_a_hypnogram_is_named_for_what_it_holds_and_aligned_over_midnight(tmp_path):
    stages = [(0, 3, "Sleep stage W"), (3, 30, "Sleep stage 1"), (33, 30, "Sleep stage W")]
    hypnogram = written(tmp_path / "h.edf", (), stages, datetime(2024, 3, 6, 0, 0, 2))
    with pytest.raises(EupneaError, match=r"only annotations \(2 × 'Sleep stage W', 1 × 'Sleep stage 1'"):
        read_recording(hypnogram)
    assert read_annotations(hypnogram).marks[1] == Mark(3, "Sleep stage 1", 30)
    recording = read_recording(written(tmp_path / "a.edf"), InputOptions(annotations=hypnogram))
    assert [(time_s, key) for time_s, key, _ in notes(recording)] == [
        (12, ANNOTATION),
        (15, ANNOTATION_END),
        (15, ANNOTATION),
        (20, ANNOTATION_END),
    ]
    assert recording.warnings == ("Left out 1 of 3 marks, which lie outside the recording.",)


def test_annotations_that_cannot_be_placed_are_not_guessed_at(tmp_path, refusal):
    other_night = written(tmp_path / "h.edf", (), [(0, 30, "W")], datetime(2024, 3, 6, 23, 59, 50))
    recording = read_recording(written(tmp_path / "a.edf"), InputOptions(annotations=other_night))
    assert recording.notes == ()
    assert "belong together" in recording.warnings[0]
    assert "gives no start time" in refusal("rib\n1\n2\n", rate_hz=1, annotations=other_night)


def test_an_anonymous_file_has_no_start_and_is_aligned_by_the_clock(tmp_path):
    path = written(tmp_path / "a.edf", start=datetime(1985, 1, 1, 23, 59, 50))
    events = written(tmp_path / "h.edf", (), [(1, -1, "Snore")], datetime(2024, 3, 6, 0, 0, 2))
    recording = read_recording(path, InputOptions(annotations=events))
    assert (recording.began, notes(recording)) == ("", [(13, ANNOTATION, "Snore")])
    assert "time of day alone" in recording.warnings[0]


def test_an_inverted_role_changes_sign_and_no_other(read, refusal):
    recording = read("rib,flow (L/min)\n1,60\n2,-30\n", rate_hz=1, inverted=frozenset({"flow"}))
    assert_array_equal([signal.values for signal in recording.signals.values()], [[1, 2], [-1, 0.5]])
    assert "Unknown role 'flwo'" in refusal("rib\n1\n", inverted=frozenset({"flwo"}))


def test_damage_gives_at_worst_a_message(tmp_path, survives):
    assert survives(written(tmp_path / "a.bdf", annotations=[(1, 2, "Signal lost: flow")]), within=1000)
    events = written(tmp_path / "h.edf", (), [(0, 3, "W"), (3, 3, "N1")])
    assert survives(events, InputOptions(annotations=events), written(tmp_path / "a.edf"))
