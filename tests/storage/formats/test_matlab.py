"""MATLAB files as people lay them out."""

import gzip

import numpy as np
import pytest
from scipy.sparse import eye_array

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import Column, InputOptions, read_recording, survey

T = np.arange(500) / 50
CO2 = 20 + 18 * np.sin(T)
FLOW = 0.5 * np.cos(T)
BOTH = np.column_stack([CO2, FLOW])
UNITS = {"co2": "mmHg", "flow": "L/s"}
NAMED = {"co2_mmHg": CO2, "flow_lps": FLOW}

LAYOUTS = {
    "rows": {"co2": CO2, "flow": FLOW, "fs": 50, "co2_units": "mmHg", "flowUnit": "L/s"},
    "columns": {"CO2_mmHg": CO2[:, None], "flow_lps": FLOW[:, None], "Fs": 50.0},
    "a time vector": {"t": T, **NAMED},
    "milliseconds": {"time_ms": (T * 1000).round().astype(np.uint32), **NAMED},
    "a unit beside the time": {"time": T / 60, "time_units": "min", **NAMED},
    "datenum with a rate": {"time": 738000 + T / 86400, "fs": 50, **NAMED},
    "a sample counter": {"t": np.arange(500), "fs": 50, **NAMED},
    "an interval": {"dt": np.float32(0.02), **NAMED},
    "a rate as text": {"info": {"SamplingRate": "50 Hz"}, **NAMED},
    "kilohertz": {"fs": 0.05, "fs_units": "kHz", **NAMED},
    "nested": {"data": {"co2": {"y": CO2, "units": "mmHg"}, "flow": {"y": FLOW, "units": "L/s"}, "samplingrate": 50}},
    "x and y": {"co2": {"x": T, "y": CO2, "yunits": "mmHg"}, "flow": {"x": T, "y": FLOW, "unit": "L/s", "xunit": "s"}},
    "parallel structs": {"sig": {"co2": CO2, "flow": FLOW}, "units": UNITS, "fs": {"co2": 50, "flow": 50, "ecg": 9}},
    "labelled structs": {
        "Ch1": {"title": "CO2", "values": CO2, "interval": 0.02, "units": "mmHg"},
        "Ch2": {"title": "Flow", "values": FLOW, "interval": 0.02, "units": "L/s"},
    },
    "a struct array": {
        "ch": (
            {"name": "CO2", "data": CO2, "fs": 50, "unit": "mmHg"},
            {"name": "Flow", "data": FLOW, "fs": 50, "unit": "L/s"},
        )
    },
    "cells": {"signals": [CO2, FLOW], "labels": ["CO2", "Flow"], "units": ["mmHg", "L/s"], "fs": np.array([50, 50])},
    "a matrix with names": {"M": np.column_stack([T, BOTH]), "names": ["Time (s)", "CO2 (mmHg)", "Flow [L/s]"]},
    "a matrix of rows": {"rec": {"values": BOTH.T, "channels": ["CO2", "Flow"], "units": ["mmHg", "L/s"], "srate": 50}},
    "padded text": {
        "data": BOTH,
        "labels": np.array(["CO2 ", "Flow"]),
        "units": np.array(["mmHg", "L/s "]),
        "isi": 20,
        "isi_units": "ms",
    },
    "time beside each": {"co2": np.column_stack([T, CO2]), "flow": np.column_stack([T, FLOW]), "units": UNITS},
    "among other things": {
        **NAMED,
        "fs": 50,
        "patient": {"name": "Flow", "age": 4, "notes": ["a", {"b": np.empty(0)}]},
        "image": np.ones((20, 20)),
        "stack": np.ones((9, 9, 9)),
        "spectrum": CO2 * 1j,
        "sparse": eye_array(9).tocsc(),
        "s": FLOW,
        "etco2": CO2[::50],
        "trends": {"co2": CO2[::50], "units": "mmHg"},
        "breaths": [np.arange(5.0)] * 600,
    },
}


def rates(recording):
    return {role: signal.channel.rate_hz for role, signal in recording.signals.items()}


@pytest.mark.parametrize(
    ("layout", "version"),
    [
        *((layout, "7") for layout in LAYOUTS),
        ("nested", "6"),
        ("a struct array", "7.3"),
        ("a matrix with names", "7.3"),
    ],
)
def test_a_file_that_says_everything_needs_no_options(read, mat, layout, version):
    recording = read(mat(LAYOUTS[layout], version))
    assert rates(recording) == pytest.approx({"co2": 50, "flow": 50})
    assert recording.signals["co2"].values == pytest.approx(CO2)
    assert recording.signals["flow"].values == pytest.approx(FLOW)
    assert recording.warnings == ()


def test_a_gzipped_file_is_read(read, mat):
    assert rates(read(gzip.compress(mat(LAYOUTS["rows"], "6")))) == {"co2": 50, "flow": 50}


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.uint32, np.int64, np.float32])
def test_every_type_of_number_keeps_its_values(read, mat, kind):
    recording = read(mat({"rib": np.array([0, 100, 127], kind), "fs": kind(10)}))
    assert recording.signals["rib"].values.tolist() == [0, 100, 127]


def test_a_gain_beside_integers_is_pointed_out(read, mat):
    (warning,) = read(mat({"rib": {"y": np.arange(9, dtype=np.int16), "gain": 0.01}, "fs": 10})).warnings
    assert "rib.gain = 0.01 was not applied" in warning


def test_each_channel_keeps_its_own_rate_and_length(read, mat):
    recording = read(mat({"co2_mmHg": CO2[:400:2], "fs_co2": 25, "rib": FLOW, "fs": 50, "spo2": {"y": CO2, "fs": 0.5}}))
    assert rates(recording) == {"co2": 25, "rib": 50, "spo2": 0.5}
    assert [signal.end_s for signal in recording.signals.values()] == [8, 10, 1000]


def test_time_vectors_keep_gaps_and_late_starts(read, mat):
    kept = np.r_[:100, 150:500]
    recording = read(mat({"rib": FLOW[kept], "t_rib": T[kept] + 7, "abdomen": FLOW[::2], "abdomenTime": T[::2] + 9}))
    assert recording.warnings == ("rib: 1 s missing in 1 gap at 2 s.", "abdomen: 2 s missing in 1 gap at 0 s.")


def test_a_time_vector_wins_over_a_rate_with_a_warning(read, mat):
    recording = read(mat({"rib": FLOW, "time_s": T, "fs": 100}))
    assert recording.warnings == ("rib was read at the 50 Hz of time_s; fs is 100.",)


def test_the_files_rate_gives_way_only_when_its_times_are_set_aside(read, mat):
    file = mat({"rib": FLOW, "fs": 50})
    assert "--rate 10 was not used" in read(file, rate_hz=10).warnings[0]
    assert rates(read(file, rate_hz=10, names={"time": ""})) == {"rib": 10}


def test_a_bare_rate_is_used_with_a_warning_and_gives_way_to_the_option(read, mat):
    file = mat({"rib": FLOW, "rate": 12})
    assert "rate = 12 was taken as the sample rate" in read(file).warnings[0]
    assert rates(read(file, rate_hz=50)) == {"rib": 50}


def test_one_rate_is_not_quietly_given_to_vectors_of_different_lengths(read, mat):
    recording = read(mat({"rib": FLOW, "abdomen": FLOW[:400], "thermistor": FLOW[::2], "fs": 50}))
    assert rates(recording) == {"rib": 50, "abdomen": 50}
    assert "check that the 50 Hz of fs is the rate of abdomen" in recording.warnings[0]
    assert recording.warnings[1].startswith("Left out thermistor")


def test_a_trend_takes_a_waveforms_role_only_when_asked(read, mat):
    file = mat({"flow_lps": FLOW, "fs": 50, "co2": {"y": CO2[:9], "fs": 0.2, "units": "mmHg"}})
    assert rates(read(file)) == {"flow": 50}
    assert "is a trend and no waveform; to read it, give --map co2=co2.y" in read(file).warnings[0]
    assert rates(read(file, names={"co2": "co2.y"})) == {"flow": 50, "co2": 0.2}


def test_columns_with_no_names_go_by_their_numbers(read, mat):
    file = mat({"marks": np.arange(5), "M": np.column_stack([T, BOTH])})
    recording = read(file, names={"co2": "2", "flow": "M.3"}, units=UNITS)
    assert rates(recording) == {"co2": 50, "flow": 50}
    assert recording.signals["flow"].values == pytest.approx(FLOW)


def test_one_of_several_trials_is_chosen_by_its_path(read, refusal, mat):
    file = mat({"a": {"rib": {"y": CO2}, "fs": 10}, "b": {"rib": {"y": FLOW}, "fs": 20}})
    assert "1 for a.rib.y or 2 for b.rib.y" in refusal(file)
    assert rates(read(file, names={"rib": "b.rib"})) == {"rib": 20}


UNSAID = {
    "give --rate HZ": [
        {"rib": FLOW},
        {"rib": FLOW, "fs": 0},
        {"rib": FLOW, "fs": np.nan},
        {"rib": FLOW, "fs": 50, "srate": 100},
        {"rib": FLOW, "ecg": {"y": FLOW, "fs": 500}},
        {"rib": FLOW, "dt": 20},
        {"rib": FLOW, "t": T[:-1]},
    ],
    "give --unit time=s": [{"rib": FLOW, "t": np.arange(500) * 20}],
    "give --unit co2=UNIT": [
        {"co2": CO2, "fs": 50},
        {"co2": CO2, "paw": FLOW, "fs": 50, "units": "kPa"},
        {"co2": CO2, "fs": 50, "etco2_units": "kPa"},
    ],
    "name one with --map ROLE=NAME": [{"M": BOTH, "fs": 50}, {"M": BOTH, "fs": 50, "names": ["CO2", "Flow", "Paw"]}],
    "runs backwards at sample 251": [{"rib": FLOW, "time": np.r_[T[:250], T[:250]]}],
    "holds no vectors": [{}, {"fs": 50, "note": "co2"}],
}


@pytest.mark.parametrize(("advice", "variables"), [(advice, one) for advice in UNSAID for one in UNSAID[advice]])
def test_what_a_file_does_not_say_is_asked_for(refusal, mat, advice, variables):
    assert advice in refusal(mat(variables))


def test_the_survey_offers_what_the_form_must_ask(saved, mat):
    found = survey(saved(mat({"co2": CO2, "flow_lpm": FLOW, "ecg": CO2, "hr": np.full(4, 90)})))
    assert found.needs_rate
    assert found.columns == (
        Column("co2", "co2", None),
        Column("flow", "flow", "L/min"),
        Column("ecg", None, None),
        Column("hr", None, None),
    )


def test_companions_give_the_rate_and_units_and_name_the_file_to_open(saved, mat):
    signal = saved(mat({"data": {"co2": {"y": CO2}}}), "7_signal.mat")
    saved(mat({"meta": {"sensor": {"co2": {"units": "mmHg"}}}}), "7_meta.mat")
    param = saved(mat({"param": {"samplingrate": {"co2": 50}}}), "7_param.mat")
    assert rates(read_recording(signal)) == {"co2": 50}
    with pytest.raises(EupneaError, match=r"open 7_signal\.mat instead"):
        survey(param)
    param.write_bytes(b"")
    assert "Did without 7_param.mat" in read_recording(signal, InputOptions(50)).warnings[0]


@pytest.mark.parametrize("case", ["0009", "0015", "0018", "0023", "0028", "0030", "0032", "0035", "0038"])
def test_capnobase_records_open_unaided_and_their_pressure_is_doubted(shared, case):
    recording = read_recording(shared / f"data/capnobase_flow/{case}l_signal.mat")
    trend = {"heart_rate": 0.2} if case == "0023" else {}
    assert rates(recording) == {"co2": 300, "flow": 300, "airway_pressure": 300} | trend
    assert 30 < recording.signals["co2"].values.max() < 80
    (warning,) = recording.warnings
    assert "--unit airway_pressure=cmH2O" in warning


def test_a_capnobase_signal_file_alone_needs_options_and_leaves_its_trends(shared, read, refusal):
    path = shared / "data/capnobase_flow/0023l_signal.mat"
    assert "--unit co2=UNIT" in refusal(path.read_bytes())
    assert "--rate HZ" in refusal(path.read_bytes(), units={"co2": "kPa"})
    alone = read(path.read_bytes(), rate_hz=300, units={"co2": "kPa", "flow": "L/min"})
    assert rates(alone) == {"co2": 300, "flow": 300}
    assert np.array_equal(alone.signals["flow"].values, read_recording(path).signals["flow"].values)


@pytest.mark.parametrize("part", ["meta", "param", "output"])
def test_a_capnobase_companion_names_the_signal_file(shared, part):
    with pytest.raises(EupneaError, match=r"open 0009l_signal\.mat"):
        read_recording(shared / f"data/capnobase_flow/0009l_{part}.mat")


def test_the_capnobase_benchmark_in_version_73_matches_its_table(shared):
    folder, kpa = shared / "data/capnobase", {"co2": "kPa"}
    recording = read_recording(folder / "original/0028_8min.mat", InputOptions(units=kpa))
    table = read_recording(folder / "co2/0028_co2.csv.gz", InputOptions(300, units=kpa))
    assert rates(recording) == {"co2": 300}
    assert np.allclose(recording.signals["co2"].values, table.signals["co2"].values)


def test_infant_belts_are_read_from_a_labelled_matrix(shared):
    recording = read_recording(shared / "data/rip_infant/Test_Data_01_preproc.mat")
    assert rates(recording) == {"rib": 50, "abdomen": 50, "spo2": 50}
    assert recording.duration_s == pytest.approx(57120 / 50)
