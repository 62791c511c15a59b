import pytest

from emulated import changed
from eupnea.core.errors import EupneaError
from eupnea.devices.virtual.mouthpiece import Mouthpiece
from eupnea.devices.wired.rigfile import save_rig
from eupnea.station.messages import Start, Stop
from eupnea.station.sources import Emulated, Stored, Virtual

SMALL = {"target_volume_l": 0.8}


def test_the_bags_fill_through_the_drivers_and_a_replay_gives_the_same(runner):
    end = runner.run(Start("fraction-sample", Emulated("dead-space", "mouthpiece-adult"), SMALL, attended=False))
    assert end.truth["end_tidal_bag_l"] == pytest.approx(0.8, rel=0.02)
    assert (end.truth["purity_percent"] > 95, end.truth["airway_shut_s"], end.alarms) == (True, 0, ())
    assert runner.run(Start("fraction-sample", Stored(end.session_id))).result.values == end.result.values


@pytest.mark.parametrize("late_s", [0.05, 0.6, 1.2])
def test_stop_in_the_middle_of_an_expiration_never_shuts_the_airway(runner, late_s):
    start = Start("fraction-sample", Virtual("mouthpiece-adult"), SMALL | {"heated": False}, attended=False)
    opened_s = next(one.time_s for one in runner.run(start).actuations if one.name == "valve_b" and one.value)
    end = runner.run(start, {opened_s + late_s: Stop()})
    assert (end.result.status, end.ended_safe) == ("aborted", True)
    assert any(one.safe and one.name == "valve_a" and one.time_s > opened_s for one in end.actuations)
    assert (end.truth["airway_shut_s"], end.truth["inhaled_past_open_bag_ml"]) == (0, 0)


def test_a_flow_sensor_the_wrong_way_round_never_shuts_the_room_valve(runner, monkeypatch):
    sense = Mouthpiece.sense
    monkeypatch.setattr(Mouthpiece, "sense", lambda self, role: sense(self, role) * (-1 if role == "flow" else 1))
    end = runner.run(Start("fraction-sample", Virtual("mouthpiece-adult"), SMALL, attended=False))
    assert (end.result.status, "Turn it round" in end.result.reason) == ("aborted", True)
    assert not [one for one in end.actuations if one.name == "valve_a" and one.value]


def test_a_rig_with_no_heater_is_refused_unless_that_is_meant(runner, tmp_path):
    save_rig(changed("dead-space", {"actuators.heater": None, "safe.heater": None}), tmp_path / "cold.toml")
    source = Emulated(str(tmp_path / "cold.toml"))
    with pytest.raises(EupneaError, match="no heater"):
        runner.station.handle(Start("fraction-sample", source))
    end = runner.run(Start("fraction-sample", source, SMALL | {"heated": False}, attended=False))
    assert "not known to be warm" in end.result.warnings[0]
