import numpy as np
import pytest

from eupnea.analysis.tape import Tape
from eupnea.core.procedure import Bench, ticks_of
from synthetic import recording


@pytest.fixture
def tape():
    """A minute in which each sample is its own time, and one is lost."""
    whole = recording(10.0, flow=np.where(np.arange(600) == 595, np.nan, np.arange(600) / 10), co2=np.zeros(600))
    tape = Tape(Bench(whole.channels), ["flow"], kept_s=20)
    for tick in ticks_of(whole, 0.04):
        tape.add(tick)
    return tape


def test_it_gives_the_newest_samples_with_or_without_the_lost_ones(tape):
    assert tape.last("flow", 0.3).tolist() == [59.7, 59.8, 59.9]
    assert tape.known("flow", 0.6).tolist() == [59.4, 59.6, 59.7, 59.8, 59.9]
    assert (len(tape.last("co2", 1)), len(tape.known("co2", 1))) == (0, 0)


def test_a_recording_keeps_the_sessions_clock_and_a_window_has_its_own(tape):
    kept = tape.recording().signals["flow"]
    assert 0 < kept.channel.start_s == pytest.approx(kept.values[0])
    assert kept.channel.start_s <= 40
    assert tape.recording(50).signals["flow"].channel.start_s == pytest.approx(50)
    assert tape.window(45, 55).signals["flow"].between(2, 2.2).tolist() == [47.0, 47.1]
