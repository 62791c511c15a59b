from math import inf
from threading import Event

import pytest

from eupnea.core.procedure import Set
from eupnea.devices import thread
from eupnea.devices.thread import DeviceThread
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario


@pytest.fixture
def rig():
    return VirtualRig(load_scenario("resting-adult"))


def with_a_valve_powered(rig):
    device = DeviceThread(rig, inf)
    device.arm(["v4"])
    device.command(Set("v4", 1))
    frames = [device.next_frame(10) for _ in range(3)]
    assert not frames[-1].safe
    return device


def stands_safe(rig):
    for _ in range(2):  # The valves take a moment to move.
        rig.read()
    return rig.safe


def test_closing_the_thread_leaves_the_rig_safe(rig):
    with_a_valve_powered(rig).close()
    assert stands_safe(rig)


def test_an_exception_in_the_rig_is_named_and_leaves_it_safe(rig, monkeypatch):
    device = with_a_valve_powered(rig)
    with monkeypatch.context() as patch:
        patch.setattr(rig, "read", lambda: 1 / 0)
        last = device.next_frame(10)
        device.close()
    assert last.tick is None
    assert "ZeroDivisionError" in last.tripped
    assert stands_safe(rig)


def test_the_rig_goes_safe_when_the_station_hangs(rig, monkeypatch):
    device, went_safe, go_safe = with_a_valve_powered(rig), Event(), rig.go_safe
    monkeypatch.setattr(rig, "go_safe", lambda: (go_safe(), went_safe.set()))
    monkeypatch.setattr(thread, "STATION_SILENCE_S", 0.01)
    device.next_frame(10)
    assert went_safe.wait(20)
    frames = [device.next_frame(10) for _ in range(3)]
    device.close()
    assert (frames[-1].safe, frames[-1].tripped) == (True, "The station stopped answering.")


def test_the_board_goes_safe_by_itself_half_a_second_after_the_computer_dies(rig):
    rig.schedule(Set("v4", 1))
    rig.schedule(Set("v1", 1, 5.0))
    died_s = rig.read().time_s
    rig.set_fault("link-lost", True)
    moves = [move for _ in range(150) for move in rig.read().actuations]
    assert [(move.name, move.value) for move in moves] == [("v4", 0)]
    assert moves[0].time_s - died_s == pytest.approx(0.5, abs=0.05)
    assert rig.safe
