from math import inf
from threading import Event
from types import SimpleNamespace

import pytest

from eupnea.core.procedure import Set
from eupnea.devices import thread
from eupnea.devices.thread import DeviceThread
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.devices.virtual.scenario import load_scenario


@pytest.fixture(params=[1000.0, inf], ids=["paced", "unpaced"])
def speed(request):
    return request.param


@pytest.fixture
def rig():
    return VirtualRig(load_scenario("resting-adult"))


def with_a_valve_powered(rig, speed):
    device = DeviceThread(rig, speed)
    device.arm(["v4"])
    device.command(Set("v4", 1))
    frames = [device.next_frame(10) for _ in range(3)]
    assert not frames[-1].safe
    return device


def stands_safe(rig):
    for _ in range(2):  # The valves take a moment to move.
        rig.read()
    return rig.safe


def test_closing_the_thread_leaves_the_rig_safe(rig, speed):
    with_a_valve_powered(rig, speed).close()
    assert stands_safe(rig)


def test_an_exception_in_the_rig_is_named_and_leaves_it_safe(rig, speed, monkeypatch):
    device = with_a_valve_powered(rig, speed)
    with monkeypatch.context() as patch:
        patch.setattr(rig, "read", lambda: 1 / 0)
        last = device.next_frame(10)
        device.close()
    assert last.tick is None
    assert "ZeroDivisionError" in last.tripped
    assert stands_safe(rig)


def test_the_rig_goes_safe_when_the_station_hangs(rig, speed, monkeypatch):
    device, went_safe, go_safe = with_a_valve_powered(rig, speed), Event(), rig.go_safe
    monkeypatch.setattr(rig, "go_safe", lambda: (go_safe(), went_safe.set()))
    monkeypatch.setattr(thread, "STATION_SILENCE_S", 0.01)
    device.set_speed(speed)  # Any errand wakes the thread to its new limit.
    device.next_frame(10)
    assert went_safe.wait(20)
    frames = [device.next_frame(10) for _ in range(3)]
    device.close()
    assert (frames[-1].safe, frames[-1].tripped) == (True, "The station stopped answering.")


def test_a_station_that_reads_the_rig_itself_is_not_taken_for_hung(rig, monkeypatch):
    now_s, went_safe = [0.0], Event()
    monkeypatch.setattr(thread, "time", SimpleNamespace(monotonic=lambda: now_s[0]))
    monkeypatch.setattr(thread, "STATION_SILENCE_S", 0.002)
    device = with_a_valve_powered(rig, inf)
    monkeypatch.setattr(rig, "go_safe", went_safe.set)
    for _ in range(20):
        now_s[0] += 0.001
        assert not went_safe.wait(0.002)  # The thread wakes meanwhile, and looks at the clock.
        assert device.next_frame(10).tripped is None
    now_s[0] += 0.003
    assert went_safe.wait(20)
    device.close()


def test_a_command_runs_before_the_next_tick_at_any_speed(rig, speed):
    device = with_a_valve_powered(rig, speed)
    for value in (0, 1) * 10:
        device.next_frame(10)
        device.command(Set("v4", value))
        assert [move.value for move in device.next_frame(10).tick.actuations] == [value]
    device.close()


def test_the_board_goes_safe_by_itself_half_a_second_after_the_computer_dies(rig):
    rig.schedule(Set("v4", 1))
    rig.schedule(Set("v1", 1, 5.0))
    died_s = rig.read().time_s
    rig.set_fault("link-lost", True)
    moves = [move for _ in range(150) for move in rig.read().actuations]
    assert [(move.name, move.value) for move in moves] == [("v4", 0)]
    assert moves[0].time_s - died_s == pytest.approx(0.5, abs=0.05)
    assert rig.safe
