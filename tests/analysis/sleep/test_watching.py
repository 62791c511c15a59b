"""The live procedure."""

import pytest

from eupnea.analysis.sleep import PLUGIN, SleepSettings
from eupnea.core.procedure import Bench, Clear, Prompt, Step, Wait, ticks_of
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse
from nights import SCORED, mismatches, night


def watch(recording):
    running = PLUGIN.procedure(Bench(recording.channels), SleepSettings())
    assert isinstance(next(running), Step)
    assert isinstance(next(running), Wait)
    for tick in ticks_of(recording, 1.0):
        while not isinstance(action := running.send(tick), Wait):
            yield tick.time_s, action


def test_each_event_is_counted_once_and_a_cannula_that_is_out_is_pointed_to():
    made = night(1500, kinds=SCORED).changed("nasal_pressure", 900, 1200, 0.0)
    said = list(watch(made.recording))
    steps = [action.text for _, action in said if isinstance(action, Step)]
    assert "an hour" not in steps[0]
    assert steps[-1].startswith("Event 4, hypopnoea, ")
    assert float(steps[-1].split(", ")[-1].split()[0]) == pytest.approx(4 * 3600 / (1500 - 300 - 45), rel=0.02)
    prompted_s = [time_s for time_s, action in said if isinstance(action, Prompt)]
    assert 960 <= prompted_s[0] <= 990
    assert prompted_s[-1] <= 1230
    assert any(isinstance(action, Clear) and time_s > prompted_s[-1] for time_s, action in said)


def test_the_virtual_sleepers_events_are_found():
    rig = VirtualRig(load_scenario("mixed-apnoeas"), 1, (), PLUGIN.virtual_bench(SleepSettings()))
    result = rehearse(PLUGIN, SleepSettings(), rig, 400).result
    wanted = [(one.kind, one.start_s, one.end_s) for one in rig.bench.events if one.kind != "flow-limited"]
    assert len(wanted) >= 2
    assert mismatches(result.events, wanted) == ([], [])
