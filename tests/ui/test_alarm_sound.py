"""The bursts, and the speaker with players that make no noise."""

import io
import sys
import wave

import numpy as np
import pytest

from eupnea.core.alarms import Alarm, Priority
from eupnea.ui.alarms.signs import is_lit
from eupnea.ui.alarms.speaker import Speaker
from eupnea.ui.alarms.tones import BURSTS, as_wav

FAILS = [sys.executable, "-S", "-c", "raise SystemExit(1)"]
HANGS = [sys.executable, "-S", "-c", "import threading; threading.Event().wait()"]


@pytest.mark.parametrize(
    ("priority", "pulses", "gap_s", "flash_hz"),
    [
        (Priority.HIGH, 10, (2.5, 15), (1.4, 2.8)),
        (Priority.MEDIUM, 3, (2.5, 30), (0.4, 0.8)),
        (Priority.LOW, 2, (15, 60), (0, 0)),
    ],
)
def test_each_priority_has_its_pulses_its_gap_and_its_flash(priority, pulses, gap_s, flash_hz):
    with wave.open(io.BytesIO(as_wav(BURSTS[priority]))) as file:
        loud_s = np.flatnonzero(np.frombuffer(file.readframes(-1), np.int16)) / file.getframerate()
    assert 1 + (np.diff(loud_s) > 0.04).sum() == pulses
    assert gap_s[0] < BURSTS[priority].gap_s < gap_s[1]
    lit = np.array([is_lit(Alarm("", "", priority), now_s) for now_s in np.arange(0, 20, 0.05)], int)
    assert flash_hz[0] <= (np.diff(lit) < 0).sum() / 20 <= flash_hz[1]
    assert lit.any()


@pytest.fixture
def play(qtbot):
    def until_quiet(speaker, now_s, priority):
        qtbot.waitUntil(lambda: speaker.turn(now_s, priority) or not speaker.busy, timeout=60_000)

    return until_quiet


def test_bursts_repeat_a_graver_alarm_cuts_in_and_a_broken_player_is_passed_over(tmp_path, play):
    heard = tmp_path / "heard"
    notes = f"import os, sys; open({str(heard)!r}, 'a').write(os.path.basename(sys.argv[1]).split('-')[0] + ' ')"
    speaker = Speaker(tmp_path, [[str(tmp_path / "missing")], FAILS, [sys.executable, "-S", "-c", notes]])
    medium, high = Priority.MEDIUM, Priority.HIGH
    for now_s, priority in [(0, None), (1, medium), (5, medium), (14, medium), (15, high), (30, None), (40, None)]:
        play(speaker, now_s, priority)
    assert (heard.read_text().split(), speaker.problem) == (["0", "3", "3", "10"], "")


def test_a_player_that_fails_is_known_before_any_alarm(tmp_path, play):
    speaker = Speaker(tmp_path, [FAILS])
    play(speaker, 0, None)
    assert speaker.problem.startswith("No sound can be played")


def test_a_player_that_hangs_is_ended_and_reported(tmp_path):
    speaker = Speaker(tmp_path, [HANGS])
    speaker.turn(0, Priority.HIGH)
    speaker.turn(7, Priority.HIGH)
    assert (speaker.busy, bool(speaker.problem)) == (False, True)
    speaker.close()
