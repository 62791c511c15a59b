"""The contract of a test: for those that are installed, and for one from another package."""

import sys

import numpy as np
import pytest

from eupnea.core.channels import ROLES, Channel
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Recording, Signal
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Start
from eupnea.station.presets import resolve_settings
from eupnea.station.sources import Virtual, scenario_titles

OTHER_PACKAGE = """
from eupnea.core.plugin import Plugin
from eupnea.core.procedure import Set, Wait
from eupnea.core.result import Result
from eupnea.core.settings import Settings


def plugin(name, last_step, analyse=None):
    def procedure(bench, settings):
        yield Set("v4", 1)
        while (yield Wait()).time_s < 1:
            pass
        for action in last_step():
            yield action

    def length(recording, settings):
        return Result(name, values={"length_s": recording.duration_s})

    return Plugin(name, name, "", Settings, (("co2",),), procedure, analyse or length, actuators=("v4",))


forgetful = plugin("forgetful", list)
raising = plugin("raising", lambda: 1 / 0)
trespassing = plugin("trespassing", lambda: [Set("v1", 1)])
restless = plugin("restless", lambda: iter(lambda: Set("v4", 1), None))
miscounting = plugin("miscounting", list, lambda recording, settings: [][0])
impostor = plugin("breaths", list)


def count_two(bench, settings):
    seen = 0
    while seen < 2:
        seen += len((yield Wait()).breaths)


counting = Plugin("counting", "", "", Settings, (("co2",),), count_two, forgetful.analyse)
"""
SHORTENED = {
    "challenge": {"first_mg_ml": 8, "nebulise_s": 5, "settle_s": 0, "measure_s": 35, "treatment_s": 0},
    "dlco": {"rest_s": 60},
    "calorimetry": {"settle_s": 0, "steady_min": 3},
    "mechanics": {"breaths": 6},
    "fraction-sample": {"target_volume_l": 0.5},
}
"""Each still gives every value that it gives by default."""
NAMES = ("forgetful", "raising", "trespassing", "restless", "miscounting")


@pytest.fixture
def other_package(tmp_path, monkeypatch):
    (tmp_path / "others.py").write_text(OTHER_PACKAGE)
    about = tmp_path / "others-1.0.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: others\nVersion: 1.0\n")
    entries = [f"{name} = others:{name}" for name in (*NAMES, "counting")]
    entries += ["absent = nowhere:PLUGIN", "breaths = others:impostor"]
    (about / "entry_points.txt").write_text("\n".join(["[eupnea.tests]", *entries]))
    monkeypatch.syspath_prepend(tmp_path)
    catalogue.cache_clear()
    yield
    catalogue.cache_clear()
    sys.modules.pop("others", None)


@pytest.fixture(params=sorted(catalogue().plugins))
def plugin(request):
    return catalogue().plugin(request.param)


def test_every_setting_has_help_and_every_preset_is_valid(plugin):
    assert all(spec.label and spec.help and spec.group for spec in plugin.settings.specs())
    for name, values in plugin.settings.PRESETS.items():
        assert values.items() <= resolve_settings(plugin, {"preset": name}).model_dump().items()


def test_its_channels_and_scenarios_exist(plugin):
    assert {*plugin.uses, *(role for group in plugin.needs for role in group)} - {"bands"} <= set(ROLES)
    assert set(plugin.scenarios) <= set(scenario_titles())


@pytest.mark.parametrize("values", [[], [0.0], [np.nan] * 3000, [0.0] * 3000])
def test_a_recording_with_nothing_in_it_is_refused_with_a_reason(plugin, values):
    roles = {"co2", *(group[0] for group in plugin.needs)}
    recording = Recording({role: Signal(Channel(role, 100), np.array(values)) for role in roles})
    result = plugin.result(recording, plugin.settings())
    assert (result.status, result.values) == ("refused", {})
    assert "failed" not in result.reason


@pytest.mark.parametrize("plugin", [one.name for one in catalogue().tests], indirect=True)
def test_it_gives_a_result_on_its_default_scenario_with_every_value_labelled(plugin, runner):
    duration_s = 30 if plugin.open_ended else None
    given = SHORTENED.get(plugin.name, {})
    finished = runner.run(Start(plugin.name, Virtual(plugin.scenarios[0]), given, None, duration_s, attended=False))
    assert (finished.result.status, finished.result.simulated, finished.ended_safe) == ("ok", True, True)
    assert set(finished.result.values) <= set(plugin.quantities)


@pytest.mark.usefixtures("other_package")
def test_a_plugin_that_fails_to_load_is_named_and_the_rest_go_on():
    assert {"breaths", "breath-sample", *NAMES} <= {one.name for one in catalogue().tests}
    assert catalogue().plugin("breaths").title == "Breath by breath"
    with pytest.raises(EupneaError, match="absent could not be loaded: ModuleNotFoundError"):
        catalogue().plugin("absent")


@pytest.mark.usefixtures("other_package")
@pytest.mark.parametrize(
    ("name", "status", "why"),
    [
        ("forgetful", "ok", ""),
        ("raising", "aborted", "The test raising failed: ZeroDivisionError"),
        ("trespassing", "aborted", "did not declare that it drives v1"),
        ("restless", "aborted", "never waits"),
        ("miscounting", "refused", "The test miscounting failed: IndexError"),
    ],
)
def test_whatever_a_plugin_does_the_rig_ends_safe(runner, name, status, why):
    finished = runner.run(Start(name, Virtual()))
    assert (finished.result.status, finished.ended_safe) == (status, True)
    assert why in (finished.result.reason or "")
    assert [move.value for move in finished.actuations if move.name == "v4"] == [0, 1, 0]


def test_another_packages_procedure_is_told_of_each_breath_as_it_ends(other_package, runner):
    finished = runner.run(Start("counting", Virtual(), duration_s=60, attended=False))
    assert 5 < finished.result.values["length_s"] < 15  # Two breaths of a resting adult.
