import re
from pathlib import Path

import pytest

from eupnea.station import catalogue
from eupnea.station.messages import Start
from eupnea.station.rigs import load_rig
from eupnea.station.sources import Virtual


def test_the_manuals_example_plugin_runs(runner, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text("utf-8")
    example = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], example)
    monkeypatch.setitem(catalogue.catalogue().plugins, "peak-co2", example["PLUGIN"])
    finished = runner.run(Start("peak-co2", Virtual()))
    assert finished.result.values["peak_mmhg"] == pytest.approx(finished.truth["etco2_mmhg"], abs=2)


def test_the_manuals_example_rig_is_valid(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "rigs.md").read_text("utf-8")
    (tmp_path / "rig.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert load_rig(str(tmp_path / "rig.toml")).safe.values == {"shutter": 0}
