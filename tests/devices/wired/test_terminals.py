"""Real ports: the emulators on pseudo-terminals, the real firmware under simavr, and the host in another process."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from emulated import changed
from eupnea.devices.emulation.bench import Bench
from eupnea.devices.emulation.terminals import Terminals
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.devices.wired.identify import identify
from eupnea.devices.wired.port import PortError, SerialPort
from eupnea.devices.wired.rigfile import load_rig, save_rig
from eupnea.station.messages import Connected, Watch
from eupnea.station.sources import Wired
from eupnea.station.station import Station
from eupnea.storage.store import Store

pytestmark = [pytest.mark.realtime, pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals")]
PATIENCE_S = 60
SHORTENED = ("--set", "run_length=1", "--set", "push_s=36")


@contextmanager
def eupnea(*arguments):
    command = [sys.executable, "-m", "eupnea", *map(str, arguments), "--json"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


class Served:
    def __init__(self, bench, terminals, path):
        self.bench, self.terminals, self.path = bench, terminals, path
        save_rig(terminals.rig, path)

    def until(self, condition, patience_s=PATIENCE_S):
        end_s = self.bench.time_s + patience_s
        self.terminals.serve(lambda: not condition() and self.bench.time_s < end_s)
        assert condition()

    def until_powered(self, host, *outputs):
        """A host that gives up is not waited for."""
        self.until(lambda: self.powered == set(outputs) or host.poll() is not None)
        assert self.powered == set(outputs), host.communicate()

    def wait(self, duration_s):
        end_s = self.bench.time_s + duration_s
        self.until(lambda: self.bench.time_s >= end_s)

    @property
    def valve_edges(self):
        return [edge for edge in self.bench.edges if edge.output != "pump"]

    @property
    def powered(self):
        return {name for name, value in {edge.output: edge.value for edge in self.valve_edges}.items() if value}


@contextmanager
def served(rig, folder, scenario="resting-adult", **options):
    with (
        closing(Bench(rig, load_scenario(scenario), **options)) as bench,
        closing(Terminals(bench, folder)) as terminals,
    ):
        yield Served(bench, terminals, folder / "rig.toml")


def test_breath_sample_is_right_through_the_emulators_and_the_real_firmware(firmware, tmp_path):
    with eupnea("emulate", "sampler", tmp_path / "rig.toml", "--firmware") as bench:
        assert any("Running" in line for line in bench.stderr)
        with eupnea("run", "breath-sample", "--rig", tmp_path / "rig.toml", *SHORTENED) as host:
            result = json.loads(host.communicate(timeout=240)[0])
        bench.send_signal(signal.SIGINT)
        truth = json.loads(bench.communicate(timeout=PATIENCE_S)[0])["truth"]
    assert (result["reason"], result["status"], result["ended_safe"], result["simulated"]) == (None, "ok", True, True)
    assert truth["etcoc_ppm"] == pytest.approx(1.9 - 0.4, abs=0.1)  # The scenario's own, less the room's.
    assert result["values"]["etcoc_ppm"] == pytest.approx(truth["etcoc_ppm"], abs=0.15)
    assert result["values"]["etco2_mmhg"] == pytest.approx(truth["etco2_mmhg"], abs=1)
    assert truth["purity_percent"] > 99


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_the_firmwares_pins_are_safe_within_600_ms_of_the_host_being_killed_or_frozen(firmware, tmp_path, fate):
    with (
        served(load_rig("sampler"), tmp_path, firmware=True) as rig,
        eupnea("run", "breath-sample", "--rig", rig.path) as host,
    ):
        rig.until_powered(host, "v1", "v2", "v4")
        host.send_signal(fate)
        os.waitid(os.P_PID, host.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
        struck_s = rig.bench.time_s  # The board's own time, which a busy machine cannot stretch.
        rig.wait(1)
        assert rig.powered == set()
        assert 0.3 < rig.valve_edges[-1].time_s - struck_s <= 0.6
        if fate == signal.SIGSTOP:
            before = rig.valve_edges
            host.send_signal(signal.SIGCONT)
            rig.until(lambda: host.poll() is not None)
            assert (host.returncode, json.loads(host.stdout.read())["status"]) == (3, "aborted")
            assert rig.valve_edges == before


HOLDS_THE_SHUTTER = """
import sys
from eupnea.core.procedure import Set
from eupnea.station.messages import Service
from eupnea.station.sources import Wired
from eupnea.station.station import Station
from eupnea.storage.store import Store

station = Station(Store())
station.handle(Service(Wired(sys.argv[1])))
for name in ("vent", "breath", "shutter"):
    station.handle(Set(name, 1))
while True:
    station.turn(0.1)
"""


def test_the_firmware_opens_the_boxs_shutter_within_600_ms_of_the_host_being_killed(firmware, tmp_path):
    with (
        served(load_rig("body-box"), tmp_path, firmware=True) as rig,
        subprocess.Popen([sys.executable, "-c", HOLDS_THE_SHUTTER, rig.path]) as host,
    ):
        try:
            rig.until_powered(host, "vent", "breath", "shutter")
        finally:
            host.kill()
        host.wait()
        struck_s = rig.bench.time_s
        rig.wait(0.7)
        assert rig.powered == set()
        assert 0.3 < rig.valve_edges[-1].time_s - struck_s <= 0.6


def test_ctrl_c_takes_a_ventilated_patient_off_the_circuit_and_stops_the_alicat(tmp_path):
    with (
        served(load_rig("rebreathing-ventilated"), tmp_path, "ventilated-adult") as rig,
        eupnea("run", "cardiac-output", "--rig", rig.path) as host,
    ):
        rig.until_powered(host, "circuit", "gas", "fresh_gas")
        host.send_signal(signal.SIGINT)
        rig.until(lambda: host.poll() is not None)
        result = json.loads(host.stdout.read())
        assert (result["status"], result["ended_safe"], host.returncode) == ("aborted", True, 3)
        assert (rig.powered, result["reason"]) == (set(), "Stopped by the operator.")


def test_a_port_that_vanishes_and_comes_back_is_a_gap_in_a_session_that_survives(tmp_path):
    with (
        served(load_rig("monitor"), tmp_path) as rig,
        eupnea("run", "breaths", "--rig", rig.path, "--duration", 7) as host,
    ):
        cable = rig.bench.cables["capnostream"]
        rig.until(lambda: cable.outward or cable._under_way)
        rig.wait(2)
        cable.plugged = False
        rig.wait(1)
        cable.plugged = True
        rig.until(lambda: host.poll() is not None)
        result = json.loads(host.stdout.read())
    assert result["status"] != "aborted"
    assert "No connection to capnostream" in result["prompts"]
    assert [one["end_s"] is not None for one in result["alarms"] if "lost" in one["text"]] == [True]


def test_a_port_that_another_program_holds_is_named(tmp_path):
    with served(load_rig("monitor"), tmp_path), closing(SerialPort(str(tmp_path / "capnostream"), 9600)):
        with pytest.raises(PortError, match="held by another program"):
            SerialPort(str(tmp_path / "capnostream"), 9600)
        with pytest.raises(PortError, match="not a serial port"):
            SerialPort(str(tmp_path / "rig.toml"), 9600)


def test_every_instrument_is_identified_on_its_port(tmp_path):
    more = {
        "instruments.cell": {"driver": "dgs2", "port": "a"},
        "instruments.stream": {"driver": "capnostream", "port": "b"},
    }
    file = changed("rebreathing", {**more, "instruments.board": {"driver": "lines", "port": "c"}})
    with served(file, tmp_path) as rig, ThreadPoolExecutor(len(file.instruments)) as pool:
        asked = {name: pool.submit(identify, str(tmp_path / name)) for name in file.instruments}
        rig.until(lambda: all(one.done() for one in asked.values()))
    assert {name: one.result().driver for name, one in asked.items()} == {
        name: one.driver for name, one in file.instruments.items()
    }


def test_an_emulator_behind_a_file_that_does_not_say_so_is_still_shown_as_simulated(tmp_path):
    with served(load_rig("monitor"), tmp_path) as rig, Store(tmp_path / "store.sqlite") as store:
        save_rig(rig.terminals.rig.model_copy(update={"simulated": False}), rig.path)
        station, shown = Station(store), []

        def is_marked():
            station.turn(0)
            shown.extend(one.rig.simulated for one in station.take_reports() if isinstance(one, Connected))
            return shown[-1]

        with closing(station):
            station.handle(Watch(Wired(str(rig.path))))
            rig.until(is_marked)
    assert shown == [False, True]
