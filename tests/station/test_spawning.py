import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, pathlib
from eupnea.station.spawning import spawn, warm_up

def tell():
    import eupnea.station.process
    print(os.environ["LATER"], os.environ.get("PYTHONSAFEPATH"), pathlib.Path(eupnea.__file__).name)

if __name__ == "__main__":
    print(warm_up(), flush=True)
    os.environ["LATER"] = "set-later"
    spawn("child", tell).join()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only there is a parent kept warm.")
@pytest.mark.parametrize(("temporary", "warm"), [("", "True"), ("x" * 120, "False")], ids=["warm", "no-socket"])
def test_a_station_has_the_windows_own_code_and_environment_whatever_lies_in_the_working_folder(
    tmp_path, temporary, warm
):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "here" / "eupnea").mkdir(parents=True)
    (tmp_path / "here" / "numpy.py").write_text("raise SystemExit")
    (tmp_path / temporary).mkdir(exist_ok=True)
    place = os.environ | ({"TMPDIR": str(tmp_path / temporary)} if temporary else {})
    said = subprocess.check_output(
        [sys.executable, tmp_path / "program.py"], cwd=tmp_path / "here", env=place, text=True
    )
    assert said.split() == [warm, "set-later", "None", "__init__.py"]
