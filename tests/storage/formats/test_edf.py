import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import read_recording

SIGNALS = ((b"Flow", b"L/s", 10), (b"SpO2", b"%", 1))


def edf(onsets=(0, 1, 2), signals=SIGNALS, variant=b"EDF+C", count=None, physical=(b"-100", b"100")):
    """Records of one second, laid out by the standard. Each sample of record n is n + 1."""

    def field(value, width):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)

    every = [*signals, (b"EDF Annotations", b"", 16)]
    count = len(onsets) if count is None else count
    fixed = (0, "X X X X", "Startdate X X X X", "01.01.24", "00.00.00", 256 * (len(every) + 1), variant, count, 1)
    data = b"".join(map(field, (*fixed, len(every)), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)))
    rows = [(label, "", unit, *physical, -10000, 10000, "", samples, "") for label, unit, samples in every]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        data += b"".join(field(row[column], width) for row in rows)
    for n, onset in enumerate(onsets):
        data += b"".join(np.full(samples, 100 * (n + 1), "<i2").tobytes() for *_, samples in signals)
        data += f"+{onset}\x14\x14".encode().ljust(32, b"\0")
    return data


@pytest.mark.parametrize("contents", [edf(), edf((0.25, 1.25, 2.25)), edf(variant=b"EDF+D"), gzip.compress(edf())])
def test_each_channel_keeps_its_own_rate(read, contents):
    recording = read(contents)
    assert {role: channel.rate_hz for role, channel in recording.channels.items()} == {"flow": 10, "spo2": 1}
    assert_allclose(recording.signals["flow"].values, np.repeat([1, 2, 3], 10))
    assert recording.warnings == ()


def test_records_after_a_gap_keep_their_times(read):
    recording = read(edf((0, 1, 32), variant=b"EDF+D"))
    assert_allclose(recording.signals["flow"].between(32, 33), np.full(10, 3))
    assert_array_equal(recording.signals["spo2"].between(2, 32), np.full(30, np.nan))
    assert recording.warnings == ("flow, spo2: 30 s missing in 1 gap at 2 s.",)


@pytest.mark.parametrize(
    ("contents", "seconds", "loss"),
    [
        (edf(count=-1), 3, "no record count"),
        (edf()[:-40], 2, "the last 1 s are lost"),
        (edf(count=99_999_999), 3, "cut short"),
        (edf(count=2), 3, "counts only 2"),
    ],
    ids=["count of -1", "cut in a record", "claims more", "claims fewer"],
)
def test_whole_records_are_read_and_the_loss_is_named(read, contents, seconds, loss):
    recording = read(contents)
    assert recording.duration_s == seconds
    assert loss in recording.warnings[0]


REFUSED = {
    "ends inside its EDF header": edf()[:600],
    "holds no whole record": edf()[:1030],
    "only annotations": edf(signals=()),
    "no valid calibration": edf(physical=(b"5", b"5")),
    "Record 3 of trace.csv starts before": edf((0, 5, 2), variant=b"EDF+D"),
    "jump by": edf((0, 1, 10**10), variant=b"EDF+D"),
    "9,999 channels": edf()[:252] + b"9999",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unusable_file_is_refused_with_its_cause(refusal, cause):
    assert cause in refusal(REFUSED[cause])


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_labels_and_units_may_hold_any_letters(read, encoding):
    signals = [("Débit".encode(encoding), b"L/s", 5), (b"Temp", "°C".encode(encoding), 1)]
    assert list(read(edf(signals=signals)).signals) == ["flow", "temperature"]


def test_a_decimal_comma_in_the_calibration_is_understood(read):
    assert read(edf(physical=(b"-0,5", b"0,5"))).signals["flow"].values[0] == pytest.approx(0.005)


def test_a_polysomnogram_opens_with_no_mapping(shared):
    recording = read_recording(shared / "data/rip_nox_psg/subject1.edf")
    rates = {role: channel.rate_hz for role, channel in recording.channels.items()}
    assert rates == {"rib": 25, "abdomen": 25, "nasal_pressure": 200, "spo2": 3, "heart_rate": 3}
    assert (recording.duration_s, recording.warnings) == (120, ())


def test_a_cpap_night_opens_with_no_mapping_and_its_event_file_is_refused(shared):
    recording = read_recording(shared / "data/cpap_resmed/20250808_010210_BRP.edf")
    assert (list(recording.signals), recording.duration_s) == (["flow", "airway_pressure"], 23_280)
    with pytest.raises(EupneaError, match="only annotations"):
        read_recording(shared / "data/cpap_resmed/20250808_010203_EVE.edf")


NUMBER_FIELDS = [184, 236, 244, 252, *range(544, 664, 8), *range(904, 928, 8), 1046, 1100]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(NUMBER_FIELDS) | st.integers(8, 1180),
            st.sampled_from([b"0  ", b"-1 ", b"nan", b"1e308", b"1e-320", b"1.5", b"    "]) | st.binary(max_size=8),
        ),
        max_size=3,
    ),
    st.none() | st.integers(0, 1200),
)
@settings(max_examples=300)
def test_no_damage_raises_anything_but_a_message(read, changes, length):
    data = bytearray(edf(variant=b"EDF+D"))
    for place, new in changes:
        data[place : place + len(new)] = new
    with contextlib.suppress(EupneaError):
        read(data[:length])
