"""The stream and the procedure, as samples come."""

import json

import pytest

from eupnea.analysis.dead_space import PLUGIN
from eupnea.analysis.dead_space.settings import DeadSpaceSettings
from eupnea.analysis.dead_space.stream import CO2_MISSING, Capnography, Measured
from eupnea.analysis.dead_space.survey import survey
from eupnea.cli import main
from eupnea.core.breath import BreathRow
from eupnea.core.procedure import Abort, Bench, Tick, Wait, ticks_of
from eupnea.core.recording import Note, Recording, Signal
from eupnea.core.result import Figure
from lung import Instruments, Lung, record


def streamed(recording, step_s, **settings):
    stream = Capnography(Bench(recording.channels), DeadSpaceSettings(**settings))
    return [(tick.time_s, one) for tick in ticks_of(recording, step_s) for one in stream.feed(tick)]


@pytest.mark.parametrize(
    "instruments",
    [Instruments(), Instruments(delay_s=2.2, sign=-1, offset_l_s=0.03), Instruments(rate_hz=5, one_way=True)],
)
def test_rows_do_not_depend_on_the_ticks(instruments):
    recording, _ = record(Lung(breaths=14), instruments)
    stored = [one.row for one in survey(recording, DeadSpaceSettings()).measured]
    live = [one.row for _, one in streamed(recording, 0.13) if isinstance(one, Measured)]
    assert len(live) >= 12
    assert live == stored[: len(live)]


def test_each_breath_is_ready_early_in_the_next_inspiration():
    recording, _ = record(Lung(breaths=8))
    late_s = [now_s - one.end_s for now_s, one in streamed(recording, 0.05, co2_delay_s=0) if isinstance(one, Measured)]
    assert len(late_s) == 8
    assert max(late_s) < 0.6


def test_flow_without_co2_raises_a_prompt():
    recording, _ = record(Lung(breaths=6))
    co2 = recording.signals["co2"]
    blind = Recording({**recording.signals, "co2": Signal(co2.channel, 0 * co2.values)})
    assert CO2_MISSING in [one for _, one in streamed(blind, 1.0)]


def actions_of(procedure, ticks):
    actions = [next(procedure)]
    for tick in ticks:
        while not isinstance(actions[-1], Wait | Abort):
            actions.append(procedure.send(tick))
        actions.append(procedure.send(tick))
    return actions


def test_the_procedure_shows_a_row_and_both_figures_for_each_breath():
    recording, _ = record(Lung(breaths=6))
    actions = actions_of(PLUGIN.procedure(Bench(recording.channels), DeadSpaceSettings()), ticks_of(recording, 0.2))
    shown = [one.slot if isinstance(one, Figure) else "row" for one in actions if isinstance(one, BreathRow | Figure)]
    assert shown == 6 * ["row", "", "trend"]


def test_a_live_test_asks_for_a_new_mouthpiece_and_can_be_declined():
    procedure = PLUGIN.procedure(Bench(record()[0].channels, live=True), DeadSpaceSettings())
    actions = actions_of(procedure, [Tick(1.0, notes=(Note(0.5, "answer", "ready", "stop"),))])
    assert "new mouthpiece and filter" in actions[0].text
    assert isinstance(actions[-1], Abort)


@pytest.mark.parametrize("options", [[], ["--set", "co2_delay_s=-0.005"]])
def test_the_virtual_bench_gives_its_patients_dead_space(options, tmp_path, capsys):
    call = ["run", "dead-space", "--speed", "max", "--duration", "40", "--db", str(tmp_path / "one.db"), "--json"]
    assert main([*call, *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["values"]["fowler_dead_space_ml"] == pytest.approx(result["truth"]["fowler_dead_space_ml"], rel=0.04)
    assert not result["warnings"]
