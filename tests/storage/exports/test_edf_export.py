"""pyedflib wraps EDFlib, which refuses any file that breaks the standard."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.core.channels import ROLES, Channel
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Actuation, Note, Recording, Signal
from eupnea.core.result import Event, Result
from eupnea.core.rig import Actuator
from eupnea.storage.exports import Export, edf
from eupnea.storage.exports.edf_fitting import TOP, Scale
from eupnea.storage.exports.restoring import NOT_RESTORED, read_restored
from eupnea.storage.formats import InputOptions, read_recording
from eupnea.storage.records import Patient

AS_IT_IS = InputOptions()


def wave(role, rate_hz, seconds=20.3, start_s=0.0):
    times_s = np.arange(round(rate_hz * seconds)) / rate_hz
    return Signal(Channel(role, rate_hz, start_s), 20 + 19 * np.sin(times_s * 1.7))


@pytest.fixture
def written(tmp_path):
    def write(*signals, result=None, patient=None, started_at=None, **log):
        recording = Recording({one.channel.role: one for one in signals}, **log)
        export = Export("Breaths", {}, recording, {"weight_kg": 3.5}, result or Result("breaths"), "1", 7)
        path = tmp_path / "out.edf"
        path.write_bytes(b"".join(edf.write(replace(export, patient=patient, started_at=started_at))))
        return path

    return write


def annotations(path):
    with pyedflib.EdfReader(str(path)) as file:
        return {text: (onset, length) for onset, length, text in zip(*file.readAnnotations(), strict=True)}


def check_samples(path, signals, rate_error=1e-9):
    with pyedflib.EdfReader(str(path)) as file:
        for number, signal in enumerate(signals):
            known = np.isfinite(signal.values)
            step = (file.getPhysicalMaximum(number) - file.getPhysicalMinimum(number)) / 65535
            assert np.abs(file.readSignal(number)[: len(known)] - signal.values)[known].max() <= step
            assert file.getSampleFrequency(number) == pytest.approx(signal.channel.rate_hz, rel=rate_error)
    back = read_restored(path, AS_IT_IS).recording
    for signal in signals:
        assert back.signals[signal.channel.role].channel == signal.channel
        np.testing.assert_allclose(back.signals[signal.channel.role].values, signal.values, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("rates_hz", "error"),
    [
        ((300.0,), 1e-9),
        ((100.0, 62.5, 0.2), 1e-9),
        ((2000.0, 3.90625), 1e-9),
        ((100 / 3, 25.0), 1e-9),
        ((62.4725, 124.945), 1e-6),
        ((99.987341,), 1e-6),
        ((99.987341, 50 * np.pi, 0.9991), 1e-4),
    ],
)
def test_any_rates_and_lengths_are_written_without_resampling(written, rates_hz, error):
    signals = [wave(role, rate) for role, rate in zip(("co2", "rib", "abdomen"), rates_hz, strict=False)]
    check_samples(written(*signals), signals, error)


def test_every_role_keeps_its_name_and_unit_for_the_ordinary_reader(written):
    signals = [wave(role, 5.0, 4) for role in ROLES]
    back = read_recording(written(*signals))
    assert list(back.signals) == list(ROLES)
    for signal in back.signals.values():
        np.testing.assert_allclose(signal.values, signals[0].values, atol=1e-3)


def test_a_gap_is_named_and_comes_back_as_a_gap(written):
    co2 = wave("co2", 50.0, 20)
    co2.values[100:175] = np.nan
    path = written(co2)
    check_samples(path, [co2])
    assert annotations(path)["Signal lost: co2"] == (2.0, 1.5)
    assert np.flatnonzero(np.isnan(read_recording(path).signals["co2"].values)).tolist() == list(range(100, 175))


@pytest.mark.parametrize("spike", [2e3, 1e6, -3e20])
def test_a_huge_spike_is_kept_and_costs_the_other_samples_nothing(written, spike):
    co2 = wave("co2", 50.0)
    co2.values[500] = spike
    check_samples(written(co2), [co2])


def test_flat_channels_switches_and_round_readings_come_back_exactly(written):
    levels = {"flow": [0.0] * 4, "spo2": [97.0] * 4, "shutter": [0, 1, 1, 0], "co2": [0.3, 37.21, 0.07, 41.9]}
    signals = [Signal(Channel(role, 2.0), np.array(values, float)) for role, values in levels.items()]
    path = written(*signals)
    check_samples(path, signals)
    assert {
        role: one.values.tolist() for role, one in read_restored(path, AS_IT_IS).recording.signals.items()
    } == levels


def test_a_late_channel_and_one_with_no_reading_keep_their_places(written):
    late, silent = wave("flow", 10.0, start_s=2.5), Signal(Channel("co2", 4.0), np.full(9, np.nan))
    path = written(late, silent)
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSignalLabels() == ["flow"]
        assert file.readSignal(0)[25:28] == pytest.approx(late.values[:3], abs=1e-3)
    back = read_restored(path, AS_IT_IS).recording.signals
    assert (back["flow"].channel, len(back["flow"].values)) == (late.channel, 203)
    assert np.isnan(back["co2"].values).tolist() == [True] * 9
    with pytest.raises(EupneaError, match="holds no samples"):
        written(silent)


@given(st.floats(-1e29, 1e29), st.floats(0, 1e29))
def test_any_range_fits_the_headers_eight_letters(low, span):
    ends = np.array([low, low + span])
    scale = Scale.spanning(*ends.tolist())
    lowest, highest = map(float, scale.ends)
    step = (highest - lowest) / (2 * TOP)
    assert max(map(len, scale.ends)) <= 8
    assert np.abs(lowest + (scale.counts(ends).astype(float) + TOP) * step - ends).max() <= 0.51 * step
    assert Scale.between(lowest, highest) == scale


LOG = {
    "notes": (
        Note(1.0, "prompt", "ready", "Fit  a filter\x14 for Ánh " + "é" * 400),
        Note(3.5, "answer", "ready", "yes"),
    ),
    "actuations": (Actuation(4.123456789, "v1", 1.0),),
    "actuators": (Actuator("v1", "Inlet", 0.0, positions=("patient", "room")),),
    "calibration": {"tube_ml": 0.38},
}


def test_the_log_is_there_for_people_and_comes_back_exactly(written):
    result = Result("breaths", events=(Event("central", 5.0, 17.5),))
    path = written(wave("co2", 10.0), result=result, simulated=True, **LOG)
    found = annotations(path)
    assert (found["Event: central"], found["SIMULATED"][0]) == ((5.0, 12.5), 0)
    assert found["Inlet: room"][0] == pytest.approx(4.123457)
    assert next(when for text, when in found.items() if text.startswith("Prompt: Fit")) == (1.0, 2.5)
    back = read_restored(path, AS_IT_IS)
    assert {name: getattr(back.recording, name) for name in LOG} == LOG
    assert (back.test, back.settings, back.recording.simulated) == ("breaths", {"weight_kg": 3.5}, True)


def test_the_header_names_the_patient_in_ascii(written):
    patient = Patient("Nguyễn Thị Ánh", "MRN 12", born=date(1979, 3, 2), sex="female")
    path = written(wave("co2", 10.0), patient=patient, started_at=datetime(2024, 5, 6, 7, 8, 9).astimezone())
    with pyedflib.EdfReader(str(path)) as file:
        assert (file.getPatientName(), file.getPatientCode()) == ("Nguyen Thi Anh", "MRN 12")
        assert (file.getBirthdate(), file.getStartdatetime()) == ("02 mar 1979", datetime(2024, 5, 6, 7, 8, 9))


def test_a_letter_with_a_stroke_keeps_its_place_in_the_name(written):
    with pyedflib.EdfReader(str(written(wave("co2", 10.0), patient=Patient("Đặng Søren Łoś")))) as file:
        assert file.getPatientName() == "Dang Soren Los"


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-100],
        lambda data: data[:770] + b"\x01\x02" + data[772:],
        lambda data: data.replace(b'"layout":1', b'"layout":2'),
        lambda data: data.replace(b"Eupnea 1/", b"Eupnee 1/"),
    ],
)
def test_a_changed_file_gives_its_waveforms_and_is_still_simulated(written, damage):
    path = written(wave("co2", 10.0), simulated=True, **LOG)
    path.write_bytes(damage(path.read_bytes()))
    back = read_restored(path, AS_IT_IS)
    assert (back.test, back.recording.actuations, back.recording.simulated) == (None, (), True)
    assert NOT_RESTORED in back.recording.warnings


def test_what_the_user_says_wins_over_what_the_file_carries(written):
    path = written(wave("co2", 10.0), wave("flow", 10.0), wave("rib", 10.0), **LOG)
    back = read_restored(path, InputOptions(names={"rib": ""}, inverted=frozenset({"flow"}))).recording
    assert {role: one.values[0] for role, one in back.signals.items()} == pytest.approx({"co2": 20, "flow": -20})
    assert back.calibration == LOG["calibration"]


def test_a_long_recording_is_not_mostly_room_for_annotations(written):
    assert written(wave("co2", 25.0, 3000), **LOG).stat().st_size < 3 * (2 * 25 * 3000)
