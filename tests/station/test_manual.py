import re
from pathlib import Path

from eupnea.station.rigs import load_rig


def test_the_manuals_example_rig_is_valid(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "rigs.md").read_text("utf-8")
    (tmp_path / "rig.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert load_rig(str(tmp_path / "rig.toml")).safe.values == {"shutter": 0}
