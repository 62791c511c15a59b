import pytest

from bench import rehearsed, scenario_text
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
    opened_s = rehearsed("mouthpiece-adult", test=start.test, **start.settings).moves("valve_b", 1)[0]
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
    end = runner.run(Start("fraction-sample", source, {"target_volume_l": 0.2, "heated": False}, attended=False))
    assert "not known to be warm" in end.result.warnings[0]


@pytest.mark.parametrize("offset_l_s", [0.05, -0.05])
def test_an_offset_of_the_flow_neither_overfills_the_bag_nor_holds_an_inspiration(runner, monkeypatch, offset_l_s):
    sense = Mouthpiece.sense
    monkeypatch.setattr(Mouthpiece, "sense", lambda self, role: sense(self, role) + offset_l_s * (role == "flow"))
    end = runner.run(Start("fraction-sample", Virtual("mouthpiece-adult"), attended=False))
    assert (end.truth["end_tidal_bag_l"], end.truth["inspiration_held_s"]) == (pytest.approx(2, rel=0.03), 0)
    assert "An offset" in end.result.warnings[0]


@pytest.mark.parametrize("noisy", [False, True])
def test_a_flow_sensor_that_sticks_in_an_expiration_does_not_hold_the_next_inspiration(runner, monkeypatch, noisy):
    sense, noise, held = Mouthpiece.sense, Mouthpiece.noise_by_role, []

    def stuck(bench, role):
        if role == "flow" and not held and bench._manifold.bags["valve_c"].volume_ml > 50:
            held.append(sense(bench, role))
        return held[0] if role == "flow" and held else sense(bench, role)

    monkeypatch.setattr(Mouthpiece, "sense", stuck)
    monkeypatch.setattr(
        Mouthpiece, "noise_by_role", lambda self: noise(self) | ({} if noisy else {"flow": (100.0, 0.0)})
    )
    start = Start("fraction-sample", Virtual("mouthpiece-adult"), {"target_volume_l": 5}, duration_s=40, attended=False)
    end = runner.run(start)
    assert held
    assert end.truth["inspiration_held_s"] < 0.15
    assert noisy or "stood still" in end.result.reason


def test_a_childs_dead_space_is_right_through_the_drivers_although_the_manifold_is_breathed_back(runner, tmp_path):
    body = {"dead_space_ml": 30, "tidal_volume_ml": 110, "frc_ml": 400, "rate_per_min": 26, "weight_kg": 14}
    body |= {"compliance_ml_cmh2o": 20, "resistance_cmh2o_s_l": 12, "cardiac_output_l_min": 2.2, "age_years": 3}
    (tmp_path / "child.toml").write_text(scenario_text("mouthpiece-adult", **body), encoding="utf-8")
    source = Emulated("dead-space", str(tmp_path / "child.toml"))
    end = runner.run(Start("dead-space", source, duration_s=35, attended=False))
    assert end.result.values["fowler_dead_space_ml"] == pytest.approx(30, rel=0.06)
