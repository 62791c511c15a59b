"""What only the real firmware can show, and the simulator that runs it."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from devices.controller.wired import Bench
from eupnea.core.errors import EupneaError
from eupnea.devices.drivers.contract import InstrumentError
from eupnea.devices.emulators import simavr


@pytest.fixture
def board(firmware):
    return firmware


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(simavr, "user_cache_path", lambda name: tmp_path / "a cache")


@pytest.mark.parametrize("what", ["loop", "everything", "clock"])
def test_the_watchdog_ends_a_hang_each_time_and_the_board_stays_off(bench, what):
    for _ in range(2):
        bench.start()
        bench.host.arm()
        bench.host.set("d2", 1)
        bench.run(0.03)
        bench.forget()
        hung_s = bench.time_s
        bench.board.hang(what)
        with pytest.raises(InstrumentError, match="its program hung"):
            bench.run(0.2)
        bench.idle(0.1)
        assert sorted(bench.changes) == [("d2", 0), ("d5", 0)]
        assert all(0.05 < edge.time_s - hung_s < 0.07 for edge in bench.edges)
        assert len(bench.trips) == 1


def test_the_simulator_ends_when_it_is_closed(firmware):
    board = Bench(firmware).board
    board.close()
    with pytest.raises(ProcessLookupError):
        os.kill(board.pid, 0)
    with pytest.raises(EupneaError, match="closed"):
        board.step(b"", 0.01)


def test_a_simulator_that_dies_is_a_plain_error(bench):
    os.kill(bench.board.pid, 9)
    with pytest.raises(EupneaError, match="has stopped"):
        bench.idle(0.1)


def test_the_simulator_dies_with_its_parent(firmware):
    # The simulator inherits the output pipe, so that pipe ends only once both are gone.
    script = """
import functools, os, subprocess
from eupnea.devices.emulators import simavr
simavr.build()
subprocess.Popen = functools.partial(subprocess.Popen, pass_fds=[os.dup(1)])
board = simavr.Firmware(lambda name, time_s: 0, {})
print(len(board.step(b"", 0.005)), flush=True)
os.kill(os.getpid(), 9)
"""
    parent = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, timeout=20)
    assert (parent.returncode, parent.stdout) == (-9, b"21\n")


def test_builds_at_the_same_time_leave_one_whole_folder(firmware, empty_cache):
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: simavr.build(), range(2))
    assert [first] == [second] == list(first.parent.iterdir())
    assert (first / "controller.bin").stat().st_size > 1000


def test_missing_tools_are_named_with_their_packages(empty_cache, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(EupneaError, match=r"avr-gcc.*gcc-avr, avr-libc, libsimavr-dev"):
        simavr.build()


def test_missing_headers_are_named_with_their_packages(firmware, empty_cache, monkeypatch):
    monkeypatch.setenv("SIMAVR", "/nowhere")
    with pytest.raises(simavr.ToolsMissing, match=r"\.h.*libsimavr-dev"):
        simavr.build()
