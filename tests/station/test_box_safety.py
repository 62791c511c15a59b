"""Whatever goes wrong while the shutter is shut, it opens."""

from dataclasses import replace

import pytest

from emulated import running
from eupnea.core.procedure import Set, Stage, Wait
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Finished, SetFault, Start, Stop, Update
from eupnea.station.rehearsal import rehearse
from eupnea.station.sources import Virtual

POWERED = {"vent": 1, "breath": 1, "resistor": 1, "heater": 35, "humidifier": 1, "shutter": 1}


def never_opens(bench, settings):
    yield Wait()
    for name, value in POWERED.items():
        yield Set(name, value)
    while True:
        yield Wait()


def held_shut(rig):
    plugin = replace(catalogue().plugin("body-box"), procedure=never_opens)
    run = rehearse(plugin, plugin.settings(), rig, 20)
    shut, opened = [one.time_s for one in run.recording.actuations if one.name == "shutter"][-2:]
    assert run.ended_safe
    assert {one.name: one.value for one in run.recording.actuations} == dict.fromkeys(POWERED, 0)
    return run.result.reason, opened - shut


@pytest.mark.parametrize(
    ("faults", "why", "shut_s"),
    [
        ((), "Shutter was held for longer than its limit of 6 s.", 6.05),
        ((Fault("straining"),), "Airway pressure reached its limit of 40 cmH2O.", 0.8),
    ],
)
def test_a_shutter_that_no_procedure_opens_opens_on_its_time_limit_or_on_excess_pressure(faults, why, shut_s):
    rig = VirtualRig(load_scenario("healthy-adult"), 0, faults, {"bench": "box"})
    assert held_shut(rig) == (why, pytest.approx(shut_s, abs=0.15))


def test_the_example_rig_opens_its_shutter_on_excess_pressure_and_on_suction():
    with running("body-box", ("straining", 0, None)) as bench:
        assert held_shut(bench.rig) == ("Airway pressure reached its limit of 40 cmH2O.", pytest.approx(0.8, abs=0.25))
    with running("body-box") as bench:
        bench.rig.run_errand(Stage("pressure", {"airway_pressure": -45}))
        plugin = replace(catalogue().plugin("body-box"), procedure=never_opens)
        assert "limit of -40 cmH2O" in rehearse(plugin, plugin.settings(), bench.rig, 2).result.reason


@pytest.mark.parametrize(("mishap", "within_s"), [(Stop(), 0.1), (SetFault("link-lost", True), 0.6)])
def test_in_an_occlusion_stop_or_a_silent_computer_opens_the_shutter(runner, mishap, within_s):
    settings = {"settle_s": 20, "quiet_breaths": 5, "frc_method": "occlusion", "occlusion_s": 3}
    station, struck_s = runner.station, None
    station.handle(Start("body-box", Virtual("panting-dog"), settings, attended=False))
    while True:
        station.turn(10)
        reports = station.take_reports(readings=False)
        if done := next((one for one in reports if isinstance(one, Finished)), None):
            break
        for update in (one for one in reports if isinstance(one, Update)):
            if any((one.name, one.value) == ("shutter", 1) for one in update.actuations):
                station.handle(mishap)
                struck_s = update.time_s
    shut, opened = [one for one in done.actuations if one.name == "shutter"][1:]
    assert (shut.value, opened.value, opened.safe, done.result.status) == (1, 0, True, "aborted")
    assert opened.time_s - struck_s <= within_s
    assert not any({one.name: one.value for one in done.actuations}.values())
