from dataclasses import replace

import numpy as np
import pytest

from eupnea.core.channels import Block, Channel
from eupnea.core.procedure import Set, Tick
from eupnea.core.recording import Actuation
from eupnea.core.rig import Actuator, Interlock, RigSpec
from eupnea.devices.supervisor import Supervisor


class WatchedRig:
    """Notes what reaches it."""

    linked = True
    spec = RigSpec(
        "bench",
        {"co2": Channel("co2", 10)},
        (
            Actuator("shutter", "Shutter", 0, positions=("Open", "Shut"), longest_s=3),
            Actuator("vent", "Vent", 0, positions=("Open", "Shut")),
            Actuator("pump", "Pump", 50, high=120, unit="mL/min"),
            Actuator("heater", "Heater", 0),
        ),
        (Interlock({"shutter": 1, "vent": 1}, "the patient could not breathe"),),
        guards=("co2",),
    )

    def __init__(self):
        self.got = []

    def schedule(self, command):
        self.got.append(command)

    def go_safe(self):
        self.got.append("safe")


@pytest.fixture
def rig():
    return WatchedRig()


@pytest.fixture
def supervisor(rig):
    made = Supervisor(rig)
    made.arm(["shutter", "vent", "pump"])
    return made


def tick(time_s, co2=30.0, *actuations):
    return Tick(time_s, (Block("co2", 0, np.array([co2])),), actuations)


def test_a_command_within_limits_reaches_the_rig_unchanged(rig, supervisor):
    supervisor.command(Set("pump", 120, 2.5))
    assert (rig.got, supervisor.tripped) == ([Set("pump", 120, 2.5)], None)


@pytest.mark.parametrize(
    ("command", "why"),
    [
        (Set("pump", 121), "from 0 to 120 mL/min, not 121"),
        (Set("pump", float("nan")), "not nan"),
        (Set("shutter", 0.5), "takes 0 or 1"),
        (Set("heater", 1), "did not declare"),
        (Set("bellows", 1), "has no bellows"),
        (Set("shutter", 1, 60.0), "more than 10 s ahead"),
        (Set("shutter", 1, float("nan")), "more than 10 s ahead"),
    ],
)
def test_a_bad_command_is_refused_not_clamped_and_the_rig_goes_safe(rig, supervisor, command, why):
    supervisor.command(command)
    assert rig.got == ["safe"]
    assert why in supervisor.tripped


def test_a_command_that_would_break_an_interlock_later_is_refused_now(rig, supervisor):
    supervisor.command(Set("shutter", 1, 2.0))
    supervisor.command(Set("vent", 1, 1.0))
    assert rig.got == [Set("shutter", 1, 2.0), "safe"]
    assert "could not breathe" in supervisor.tripped


def test_nothing_passes_before_a_test_or_after_a_trip(rig):
    supervisor = Supervisor(rig)
    supervisor.command(Set("shutter", 1))
    supervisor.arm(["shutter"])
    supervisor.trip("Anything")
    supervisor.observe(tick(0.1))
    supervisor.command(Set("shutter", 1))
    assert rig.got == ["safe"]


def test_a_valve_is_released_at_its_time_limit(rig, supervisor):
    supervisor.observe(tick(1.0, 30, Actuation(1.0, "shutter", 1)))
    supervisor.observe(tick(3.9))
    assert rig.got == []
    supervisor.observe(tick(4.1))
    assert rig.got == ["safe"]
    assert "limit of 3 s" in supervisor.tripped


def test_a_guarding_signal_that_stops_ends_the_test(rig, supervisor):
    supervisor.observe(tick(1.0))
    supervisor.observe(tick(1.9, np.nan))
    assert rig.got == []
    supervisor.observe(tick(2.1, np.nan))
    assert rig.got == ["safe"]
    assert "co2" in supervisor.tripped


def test_half_a_second_without_the_link_ends_the_test(rig, supervisor):
    supervisor.observe(tick(1.0))
    rig.linked = False
    supervisor.observe(tick(1.4))
    assert supervisor.tripped is None
    supervisor.observe(tick(1.6))
    assert supervisor.tripped == "The link to the rig was lost."


class TestOnARealLink:
    @pytest.fixture
    def rig(self):
        made = WatchedRig()
        made.spec = replace(made.spec, latency_s=0.05, ceilings={"co2": 80})
        return made

    def test_a_command_may_not_overtake_one_that_an_interlock_binds_it_to(self, supervisor):
        supervisor.command(Set("shutter", 1, 0.045))
        supervisor.command(Set("pump", 60))
        assert supervisor.tripped is None
        supervisor.command(Set("shutter", 0))
        assert "overtake" in supervisor.tripped

    def test_an_overdue_command_may_open_the_airway_but_not_shut_it(self, supervisor):
        supervisor.observe(tick(4.0))
        supervisor.command(Set("shutter", 0, 1.0))
        assert supervisor.tripped is None
        supervisor.command(Set("shutter", 1, 1.0))
        assert "passed 3.0 s ago" in supervisor.tripped

    def test_valves_reported_against_an_interlock_make_the_rig_safe(self, rig, supervisor):
        supervisor.observe(tick(0.1, 30.0, Actuation(0.05, "shutter", 1), Actuation(0.06, "vent", 1)))
        assert ("could not breathe" in supervisor.tripped, rig.got) == (True, ["safe"])

    @pytest.mark.parametrize(("rest_s", "trips"), [(0.002, True), (0.2, False)])
    def test_a_blip_does_not_restart_a_time_limit(self, supervisor, rest_s, trips):
        moves = Actuation(0, "shutter", 1), Actuation(2, "shutter", 0), Actuation(2 + rest_s, "shutter", 1)
        supervisor.observe(tick(2.5, 30.0, *moves))
        supervisor.observe(tick(3.2))
        assert (supervisor.tripped is not None) == trips

    def test_a_signal_at_its_ceiling_makes_the_rig_safe(self, supervisor):
        supervisor.observe(tick(0.1, 79.9))
        assert supervisor.tripped is None
        supervisor.observe(tick(0.2, 80.0))
        assert "limit of 80 mmHg" in supervisor.tripped
