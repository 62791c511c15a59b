import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from eupnea.station.messages import Watch
from eupnea.station.process import StationProcess
from eupnea.station.sources import Virtual

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only there is a parent kept warm.")

PROGRAM = """
import os, pathlib, shutil, sys
from eupnea.station.spawning import spawn, warm_up

def tell():
    import eupnea.station.process
    print(os.environ["LATER"], os.environ.get("PYTHONSAFEPATH"), pathlib.Path(eupnea.__file__).name)

if __name__ == "__main__":
    print(warm_up(), flush=True)
    os.environ["LATER"] = "set-later"
    if sys.argv[1:] == ["cleared"]:
        shutil.rmtree(next(pathlib.Path(os.environ["TMPDIR"]).glob("pymp-*")))
    spawn("child", tell).join()
"""


@pytest.mark.parametrize(
    ("temporary", "warm"), [("", "True"), ("x" * 120, "False"), ("cleared", "True")], ids=lambda one: one[:7]
)
def test_a_station_has_the_windows_own_code_and_environment_whatever_lies_in_the_working_folder(
    tmp_path, temporary, warm
):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "here" / "eupnea").mkdir(parents=True)
    (tmp_path / "here" / "numpy.py").write_text("raise SystemExit")
    with TemporaryDirectory(prefix=temporary) as folder:  # A socket's path must be short, and `tmp_path` is not.
        command, place = [sys.executable, tmp_path / "program.py", temporary], os.environ | {"TMPDIR": folder}
        said = subprocess.check_output(command, cwd=tmp_path / "here", env=place, text=True)
    assert said.split() == [warm, "set-later", "None", "__init__.py"]


def status(pid):
    """Its state, its parent and so on; a zombie's if it has gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return ["Z"]


def test_a_frozen_station_is_ended_on_closing_although_its_warm_parent_has_died(store, monkeypatch):
    monkeypatch.setattr("eupnea.station.process.ENDING_S", 0.3)
    station = StationProcess(store.path)
    station.send(Watch(Virtual()))
    assert station._pipe.poll(60)
    parent = int(status(station.pid)[1])
    assert parent != os.getpid()
    os.kill(parent, signal.SIGKILL)
    os.kill(station.pid, signal.SIGSTOP)
    station.close()
    for _ in range(100_000):
        if (state := status(station.pid)[0]) == "Z":
            break
    assert state == "Z"
