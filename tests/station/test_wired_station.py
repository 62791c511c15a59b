"""The station on a rig of instruments, with emulators and simulated time."""

import numpy as np
import pytest

from emulated import changed
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Set
from eupnea.devices.emulation.bench import Bench
from eupnea.devices.wired.rigfile import load_rig, save_rig
from eupnea.station.messages import Answer, Connected, Finished, Service, SetFault, Start, Stop, Update, Watch
from eupnea.station.review import StoredSession
from eupnea.station.sources import Emulated, Stored, Wired


def go_on(runner, duration_s):
    """Every report of the next so many seconds."""
    reports = []
    for _ in range(round(duration_s / 0.04)):
        runner.station.turn(10)
        reports += runner.station.take_reports(readings=False)
    return reports


def edges(runner):
    return [edge for edge in runner.station._hookup._bench.edges if edge.output != "pump"]


def powered(runner):
    return {name for name, value in {edge.output: edge.value for edge in edges(runner)}.items() if value}


def test_a_newborns_sample_is_right_through_the_drivers_and_the_same_when_replayed(runner):
    end = runner.run(Start("breath-sample", Emulated("sampler", "erratic-newborn"), attended=False))
    assert end.result.values["etcoc_ppm"] == pytest.approx(end.truth["etcoc_ppm"], abs=0.15)
    assert end.truth["purity_percent"] > 99
    assert (end.ended_safe, end.result.simulated, end.alarms) == (True, True, ())
    assert StoredSession.load(runner.store, end.session_id).analyse({}).result == end.result
    assert runner.run(Start("breath-sample", Stored(end.session_id))).result.values == end.result.values


@pytest.mark.parametrize("name", load_rig("sampler").instruments)
def test_unplugging_any_instrument_gives_an_alarm_a_gap_and_a_safe_rig_and_nothing_resumes(runner, name):
    roles = [role for role, one in load_rig("sampler").channels.items() if one.instrument == name]
    source = Emulated("sampler")
    end = runner.run(Start("breath-sample", source, attended=False), {3.0: SetFault(f"unplug-{name}", True)})
    assert (end.result.status, f"{name} was lost" in end.result.reason) == ("aborted", True)
    assert end.ended_safe == (name != "controller")  # A board that is not there cannot confirm it.
    assert f"Instrument lost: {name}" in [event.alarm.text for event in end.alarms if event.alarm]
    assert any(note.key == "instrument-lost" for note in runner.store.recording(end.session_id).notes)

    during = [report for report in go_on(runner, 3) if isinstance(report, Update)]
    assert all(np.isnan(block.values).all() for one in during[-30:] for block in one.blocks if block.role in roles)
    moves = edges(runner)
    assert {edge.output for edge in moves} == {"v1", "v2", "v4"}
    assert not powered(runner)

    runner.station.handle(SetFault(f"unplug-{name}", False))
    after = go_on(runner, 5)
    assert [one.state for one in after[-1].health] == ["ready"] * 5
    assert all(np.isfinite(block.values).all() for one in after[-30:] for block in one.blocks)
    assert not [alarm for alarm in after[-1].alarms.alarms if alarm.state == "active"]
    assert (edges(runner), runner.station.testing) == (moves, False)


def test_a_test_that_moves_nothing_goes_on_recording_through_a_gap(runner):
    source = Emulated("dead-space", faults=(("unplug-capnometer", 14, 18),))
    end = runner.run(Start("breaths", source, duration_s=34, attended=False))
    co2 = runner.store.recording(end.session_id).signals["co2"]
    assert np.isnan(co2.between(14, 17)).all()
    assert (end.result.status, end.result.values["rate_per_min"]) == ("ok", pytest.approx(14, abs=1.5))
    assert not any(row.inspiration_start_s < 15 < row.expiration_end_s for row in end.result.breaths)


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("unplug-oximeter", "oximeter is not connected"),
        ("capnometer-warming-up", "capnometer is not ready: Warming up"),
    ],
)
def test_a_test_that_moves_valves_does_not_start_on_a_rig_that_is_not_ready(runner, fault, why):
    source = Emulated("sampler", faults=((fault, 0, None),))
    runner.station.handle(Watch(source))
    go_on(runner, 3)
    with pytest.raises(EupneaError, match=why):
        runner.station.handle(Start("breath-sample", source))
    assert go_on(runner, 0.2)[-1].time_s > 3  # The monitor goes on.
    assert not runner.store.sessions()


def test_a_ventilated_patient_is_refused_on_a_rig_that_falls_open_to_the_room(runner, tmp_path):
    save_rig(changed("sampler", {"safe.airway": "room"}), tmp_path / "rig.toml")
    with pytest.raises(EupneaError, match="not for a ventilated patient"):
        runner.station.handle(Start("breath-sample", Emulated(str(tmp_path / "rig.toml")), {"ventilated": True}))


def test_a_port_that_is_not_there_is_named(runner, tmp_path):
    save_rig(changed("monitor", {"instruments.capnostream.port": str(tmp_path / "gone")}), tmp_path / "rig.toml")
    with pytest.raises(EupneaError, match=r"capnostream is not connected. There is no port .*gone"):
        runner.station.handle(Start("breaths", Wired(str(tmp_path / "rig.toml"))))


def test_starting_a_test_does_not_silence_an_apnoea(runner):
    source = Emulated("monitor", faults=(("apnoea", 6, None),))
    runner.station.handle(Watch(source))
    assert "No breath" in [alarm.text for alarm in go_on(runner, 36)[-1].alarms.alarms]
    runner.station.handle(Start("breaths", source))
    assert "No breath" in [alarm.text for alarm in go_on(runner, 1)[-1].alarms.alarms]


class TestService:
    @pytest.fixture
    def station(self, runner):
        runner.station.handle(Service(Emulated("dead-space", faults=(("apnoea", 0, None),))))
        go_on(runner, 0.2)
        return runner.station

    def test_a_valve_moves_by_hand_until_stop(self, runner, station):
        station.handle(Set("valve_b", 1))
        go_on(runner, 0.2)
        assert powered(runner) == {"valve_b"}
        station.handle(Stop())
        station.handle(Set("valve_c", 1))
        go_on(runner, 0.2)
        assert (powered(runner), station.servicing) == (set(), False)

    @pytest.mark.parametrize(
        ("commands", "wait_s", "why"),
        [
            ([Set("valve_a", 1)], 0.2, "the airway would be shut"),
            ([Set("valve_b", 1), Set("valve_a", 1), Set("valve_b", 0)], 0.2, "the airway would be shut"),
            ([Set("heater", 43)], 0.2, "must be from 0 to 42"),
            ([Set("valve_b", 1)], 10.3, "limit"),
        ],
    )
    def test_the_supervisor_holds_the_same_limits_as_in_a_test(self, runner, station, commands, wait_s, why):
        reports = []
        for command in commands:
            station.handle(command)
            reports += go_on(runner, 0.04)
        reports += go_on(runner, wait_s)
        assert why in [report for report in reports if isinstance(report, Connected)][-1].why
        assert (powered(runner), station.servicing) == (set(), False)

    def test_a_rig_with_no_patient_raises_no_alarm_for_one(self, runner, station):
        assert go_on(runner, 30)[-1].alarms.alarms == ()
        assert station.servicing


class TestACalibrationOnARigWithAPatient:
    START = Start("gas-calibration", Emulated("monitor"), {"operator": "Technician A", "channel": "co2", "span_gas": 5})

    @pytest.fixture
    def asking(self, runner):
        runner.station.handle(Watch(Emulated("monitor", faults=(("apnoea", 6, None),))))
        go_on(runner, 34)
        runner.station.handle(self.START)
        return runner

    def standing(self, runner, duration_s):
        state = [one for one in go_on(runner, duration_s) if isinstance(one, Update)][-1].alarms
        return "No breath" in [alarm.text for alarm in state.alarms], state.suspended

    def test_the_alarms_stand_while_it_asks_and_after_it_is_stopped(self, asking):
        assert self.standing(asking, 2) == (True, False)
        asking.station.handle(Stop())
        assert self.standing(asking, 1) == (True, False)

    def test_they_go_off_once_the_operator_has_said_so_and_a_lost_instrument_ends_it(self, asking):
        question = next(one for one in go_on(asking, 0.2)[-1].prompts if one.choices)
        asking.station.handle(Answer(question.key, question.choices[0].key))
        assert self.standing(asking, 1) == (False, True)
        asking.station.handle(SetFault("unplug-capnostream", True))
        (end,) = [one for one in go_on(asking, 1) if isinstance(one, Finished)]
        assert (end.result.status, "was lost" in end.result.reason) == ("aborted", True)
        assert self.standing(asking, 1) == (False, False)


def test_a_probe_that_is_off_raises_an_alarm_after_a_service(runner):
    runner.station.handle(Service(Emulated("sampler", faults=(("oximeter-no-probe", 0, None),))))
    assert go_on(runner, 7)[-1].alarms.alarms == ()
    runner.station.handle(Stop())
    assert "SpO₂: no reading" in [alarm.text for alarm in go_on(runner, 7)[-1].alarms.alarms]


class TestACellThatWasNeverCalibrated:
    def start(self, monkeypatch, needs, **options):
        built = Bench.__init__

        def as_a_new_rig(bench, *arguments, **named):
            built(bench, *arguments, **named)
            kept = {name: value for name, value in bench.rig.calibration.items() if not name.startswith(("co_", "h2_"))}
            bench.rig = bench.rig.model_copy(update={"calibration": kept, "needs_calibration": needs})

        monkeypatch.setattr(Bench, "__init__", as_a_new_rig)
        return Start("breath-sample", Emulated("sampler"), attended=False, **options)

    def test_an_override_goes_by_the_makers_scale_and_says_so(self, runner, monkeypatch):
        end = runner.run(self.start(monkeypatch, ("co",), override="Teaching"))
        # The emulated cell reads 93% of the CO, and 2% of the 8.5 ppm of H2.
        assert end.result.values["etcoc_ppm"] == pytest.approx(0.93 * (end.truth["etcoc_ppm"] + 0.17), abs=0.12)
        assert "Teaching" in end.result.warnings[0]

    def test_with_nothing_to_override_it_is_refused_before_the_cannula_is_fitted(self, runner, monkeypatch):
        with pytest.raises(EupneaError, match="no span calibration"):
            runner.station.handle(self.start(monkeypatch, ()))


def test_after_an_apnoea_the_rate_is_that_of_the_breathing_and_with_no_capnometer_there_is_none(runner):
    runner.station.handle(Watch(Emulated("monitor", faults=(("apnoea", 9, 35), ("unplug-capnostream", 54, None)))))

    def rate_after(duration_s):
        go_on(runner, duration_s)
        runner.station.turn(10)
        return runner.station.take_reports()[-1].readings["rate"].value

    assert rate_after(52) == pytest.approx(14, abs=1.5)
    assert rate_after(3) is None
