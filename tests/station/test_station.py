from dataclasses import replace

import numpy as np
import pytest

from bench import run
from eupnea.core.errors import EupneaError
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Start, Stop, Watch
from eupnea.station.review import StoredSession
from eupnea.station.sources import Fault, File, Stored, Virtual
from eupnea.storage.database import StoreError
from eupnea.storage.formats import read_recording
from eupnea.storage.recorder import CHUNK_S, Recorder

SAFE = {"v1": 0, "v2": 0, "v3": 0, "v4": 0, "pump": 50}


def sample(source, **more):
    return Start("breath-sample", source, attended=False, **more)


def last_positions(finished):
    return {move.name: move.value for move in finished.actuations}


def test_live_replayed_and_reanalysed_results_are_equal(runner):
    live = runner.run(sample(Virtual("erratic-newborn")))
    shown_live = runner.rows
    replayed = runner.run(sample(Stored(live.session_id)))
    stored = StoredSession.load(runner.store, live.session_id)
    assert live.result.values["etcoc_ppm"] == pytest.approx(live.truth["etcoc_ppm"], abs=0.2)
    assert live.result == replayed.result == stored.newest().result == stored.analyse({}).result
    assert tuple(shown_live) == live.result.breaths[: len(shown_live)]
    assert any(row.sampled for row in shown_live)
    assert (live.result.status, live.alarms) == ("ok", ())


@pytest.mark.parametrize("test", ["breaths", "breath-sample"])
def test_a_file_gives_the_same_result_replayed_as_analysed(runner, tmp_path, test):
    co2 = run("erratic-newborn", test="breaths", seed=3, duration_s=90).recording.signals["co2"].values
    path = tmp_path / "baby.csv"
    np.savetxt(path, np.c_[np.arange(len(co2)) / 100, co2], "%.2f", ",", header="time (s),co2 (mmHg)", comments="")
    plugin, settings = catalogue().plugin(test), {"age_years": 0.01}
    analysed = plugin.result(read_recording(path), plugin.settings.parse(settings))
    replayed = runner.run(Start(test, File(path), settings, attended=False))
    assert analysed.status == "ok"
    assert replayed.result == analysed


def test_a_seed_always_gives_the_same_session_and_another_seed_another(runner):
    first, again, other = (runner.run(Start("breaths", Virtual(seed=seed), duration_s=20)).result for seed in (1, 1, 2))
    assert first == again != other


def test_stop_aborts_a_test_and_leaves_the_rig_safe(runner):
    finished = runner.run(sample(Virtual()), at={6.0: Stop()})
    assert (finished.result.status, finished.result.reason) == ("aborted", "Stopped by the operator.")
    assert finished.ended_safe
    assert any(move.name == "v3" and move.value for move in finished.actuations)
    assert last_positions(finished) == SAFE
    assert runner.store.session(finished.session_id).state == "aborted"


def test_stop_is_how_an_open_ended_test_finishes(runner):
    finished = runner.run(Start("breaths", Virtual()), at={30.0: Stop()})
    assert finished.result.values["rate_per_min"] == pytest.approx(finished.truth["rate_per_min"], rel=0.1)
    assert runner.store.session(finished.session_id).state == "complete"


@pytest.mark.parametrize(("fault", "why"), [("link-lost", "link"), ("capnometer-silent", "co2 signal")])
def test_a_lost_link_or_guard_aborts_with_the_rig_safe(runner, fault, why):
    finished = runner.run(sample(Virtual(faults=(Fault(fault, 6.0),))))
    assert (finished.result.status, finished.result.values, finished.ended_safe) == ("aborted", {}, True)
    assert why in finished.result.reason
    assert last_positions(finished) == SAFE


def test_a_full_disk_aborts_with_the_rig_safe_and_keeps_what_was_written(runner, monkeypatch):
    write = Recorder._write

    def write_until_full(recorder, ticks, notes, duration_s):
        if duration_s > 6:
            raise StoreError("Cannot use the database: database or disk is full.")
        write(recorder, ticks, notes, duration_s)

    monkeypatch.setattr(Recorder, "_write", write_until_full)
    monkeypatch.setattr("eupnea.storage.recorder.UNPACED_CHUNK_S", CHUNK_S)  # As in real time.
    finished = runner.run(sample(Virtual()))
    assert (finished.result.status, finished.ended_safe) == ("aborted", True)
    assert "disk is full" in finished.result.reason
    assert 5 <= runner.store.recording(finished.session_id).duration_s <= 6.1


def test_prompts_answers_and_valve_commands_are_stored(runner):
    finished = runner.run(sample(Virtual(), duration_s=8))
    recording = runner.store.recording(finished.session_id)
    assert [(note.kind, note.key) for note in recording.notes][:2] == [("prompt", "ready"), ("answer", "ready")]
    assert recording.actuations == finished.actuations


def test_nothing_else_can_start_during_a_test(runner):
    runner.station.handle(sample(Virtual()))
    for request in (Watch(Virtual()), sample(Virtual())):
        with pytest.raises(EupneaError, match="Stop it first"):
            runner.station.handle(request)
    assert len(runner.store.sessions()) == 1


@pytest.mark.parametrize("change", [{"settings": {"run_length": 9}}, {"test": "x"}, {"source": Virtual("nobody")}])
def test_a_start_that_is_refused_stores_nothing_and_the_monitor_goes_on(runner, change):
    runner.station.handle(Watch(Virtual()))
    with pytest.raises(EupneaError):
        runner.station.handle(replace(sample(Virtual()), **change))
    assert (runner.store.sessions(), runner.station.running, runner.station.testing) == ([], True, False)
