import numpy as np
import pytest
from numpy.testing import assert_allclose

from eupnea.core.recording import ANNOTATION


def breath(number, stamp=""):
    return f"{stamp}BS, S:{number},\n" + "30.00, 20.50\n" * 20 + "-15.00, 5.00\n" * 30 + "BE\n"


def starts(recording):
    return [note.time_s for note in recording.notes if note.key == ANNOTATION]


LOG = breath(65535, "2024-03-05-10-00-00.250000\n") + breath(0)
SAVED = {
    "as logged": LOG,
    "with noise on the line": LOG.replace("\n", "\r\n\0"),
    "by a spreadsheet": LOG.replace(", ", ";").replace(",", ";").replace(".", ",").replace("BE", "BE;;"),
    "in UTF-16": LOG.encode("utf-16"),
    "stamped on every line": "".join(f"2024-03-05 10:00:00.250000000, {line}\n" for line in LOG.splitlines()[1:]),
}


@pytest.mark.parametrize("form", SAVED)
def test_flow_pressure_breaths_and_start(read, form):
    recording = read(SAVED[form])
    assert_allclose(recording.signals["flow"].values, 2 * ([0.5] * 20 + [-0.25] * 30))
    assert_allclose(recording.signals["airway_pressure"].values[19:21], [20.5, 5])
    assert [(note.time_s, note.text) for note in recording.notes[1:3]] == [(1, "Breath 65535"), (1, "Breath 0")]
    assert (recording.began, recording.warnings) == ("2024-03-05T10:00:00.250000", ())


def test_missing_breaths_leave_a_gap_of_the_true_length_if_stamps_give_it(read):
    stamped = [breath(n, f"2024-03-05-10-00-{s}\n") for n, s in ((1, "00.0"), (2, "01.1"), (9, "08.1"), (11, "09.9"))]
    assert starts(read("".join(stamped))) == [0, 1, 8, 9.8]
    unstamped = read(breath(1) + breath(9))
    assert starts(unstamped) == [0, 11]
    assert "is not known" in unstamped.warnings[0]


@pytest.mark.parametrize("garbled", ["30.0x, 2", "3000, 20.50", "30.00, 20.5030.00, 20.50"])
def test_a_garbled_row_is_a_lost_sample(read, garbled):
    recording = read(LOG.replace("30.00, 20.50", garbled, 1))
    assert np.flatnonzero(np.isnan(recording.signals["flow"].values)).tolist() == [0]
    assert recording.warnings[0] == "Could not read 1 lines, the first at line 3."


def test_a_cut_row_is_left_out(read):
    recording = read(LOG[:-6])
    assert len(recording.signals["flow"].values) == 99
    assert "cut short" in recording.warnings[0]


def test_a_jump_of_years_is_refused(refusal):
    assert "long gaps" in refusal(LOG + breath(1, "2034-03-05-10-00-00.0\n"))


def test_damage_gives_at_worst_a_message(saved, survives):
    assert survives(saved(LOG), within=200)
