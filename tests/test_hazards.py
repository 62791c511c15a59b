"""docs/hazards.md names only tests that exist. The controls that span several tests or rigs are shown here."""

import ast
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import bench
from eupnea.core.procedure import Set
from eupnea.devices.supervisor import Supervisor
from eupnea.devices.virtual.rig import VirtualRig
from eupnea.station.catalogue import catalogue
from eupnea.station.engine import Engine, bench_of
from eupnea.station.presets import resolve_settings
from eupnea.station.sources import Virtual, open_rig, starting_values
from virtual_rig import virtual

ROOT = Path(__file__).resolve().parents[1]
ONLY_WATCH = ("breaths", "sleep", "flowmetrics")
ON_THE_AIRWAY = [name for name, one in catalogue().plugins.items() if one.on_a_patient and name not in ONLY_WATCH]


@cache
def defined_in(path):
    body = ast.parse((ROOT / path).read_text(encoding="utf-8")).body if (ROOT / path).is_file() else []
    groups = [("", body), *((f"{one.name}::", one.body) for one in body if isinstance(one, ast.ClassDef))]
    return {group + one.name for group, members in groups for one in members if isinstance(one, ast.FunctionDef)}


def test_every_test_that_the_page_names_exists():
    page = (ROOT / "docs" / "hazards.md").read_text(encoding="utf-8")
    named = re.findall(r"`(tests/[\w/]+\.py)::((?:\w+::)?test_\w+)`", page)
    assert len(named) == page.count(".py::") > 0
    assert [f"{path}::{name}" for path, name in named if name not in defined_in(path)] == []


@pytest.mark.parametrize("name", ON_THE_AIRWAY)
def test_a_new_filter_is_asked_for_and_nothing_moves_until_someone_answers(name):
    plugin = catalogue().plugin(name)
    source = Virtual(plugin.scenarios[0])
    settings = resolve_settings(plugin, {}, starting_values(source, None, None))
    rig = open_rig(source, None, plugin.virtual_bench(settings))
    engine = Engine(plugin, bench_of(rig.spec, plugin), settings, lambda shown: None)
    engine.start()
    for _ in range(50):
        engine.advance(rig.read())
    (question,) = (one for one in engine.prompts.values() if one.choices and not one.optional)
    assert re.search(r"new (\w+ and )?filter", f"{question.text} {question.detail}")
    assert (engine.take_commands(), engine.failure) == ([], None)


@pytest.mark.parametrize(
    ("scenario", "options", "command", "role", "limit"),
    [
        ("sheep", {"bench": "box"}, Set("heater", 30), "temperature", 40),
        ("obstructive-sleeper", {"bench": "therapy", "prescribed": "5"}, Set("cpap", 12), "airway_pressure", 25),
    ],
)
def test_a_ceiling_takes_the_heat_or_the_pressure_off_whatever_the_procedure_does(
    scenario, options, command, role, limit
):
    rig = virtual(scenario, **options)
    supervisor = Supervisor(rig)
    supervisor.arm([command.name])
    supervisor.command(command)

    def reads(level):
        for _ in range(10):
            tick = rig.read()
            own = [replace(one, values=0 * one.values + level) if one.role == role else one for one in tick.blocks]
            supervisor.observe(replace(tick, blocks=tuple(own)))
        return rig.safe

    assert (reads(limit - 0.1), reads(limit)) == (False, True)
    assert f"its limit of {limit} " in supervisor.tripped


def test_a_rig_that_does_not_confirm_its_safe_state_is_named_in_the_result(monkeypatch):
    assert bench.run(duration_s=1).ended_safe
    monkeypatch.setattr(VirtualRig, "go_safe", lambda rig: None)
    run = bench.run(duration_s=2)
    assert not run.ended_safe
    assert "did not confirm its safe state. Check its valves" in run.result.warnings[0]
