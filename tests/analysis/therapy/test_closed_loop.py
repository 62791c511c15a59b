"""Therapy on the virtual patient, through the supervisor and the board."""

import pytest

from emulated import changed, running
from eupnea.analysis.therapy import PLUGIN
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Set
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.devices.virtual.scenario import load_scenario
from eupnea.station.rehearsal import rehearse


def treated(name, seconds, *faults, **given):
    scenario = load_scenario(name)
    settings = PLUGIN.settings.parse(scenario.subject.model_dump() | given)
    rig = VirtualRig(scenario, 0, faults, PLUGIN.virtual_bench(settings))
    return rig.bench, rehearse(PLUGIN, settings, rig, seconds)


def test_pressure_climbs_until_the_throat_stays_open_and_goes_back_when_the_mask_comes_off():
    """It shuts at up to 7.5 cmH2O."""
    bench, run = treated("obstructive-sleeper", 745, Fault("cannula-off", 725, 735))
    kinds = [(one.kind, one.start_s > 400) for one in bench.events]
    assert kinds[0] == ("obstructive", False)
    assert {kind for kind, later in kinds if later} == {"flow-limited"}
    assert run.recording.signals["airway_pressure"].between(722, 725).mean() > 7.5
    assert any("flow limitation" in one.detail for one in run.result.episodes)
    last = run.recording.actuations[-1]
    assert (last.value, last.safe, 725 < last.time_s < 733) == (5, False, True)


def test_with_the_link_lost_the_board_goes_back_to_the_prescription():
    _, run = treated("obstructive-sleeper", 175, Fault("link-lost", 155, 168), prescribed=4.5)
    assert [one.value for one in run.recording.actuations] == [4.5, 5, 4.5]
    assert (run.result.status, run.recording.actuations[-1].time_s) == ("aborted", pytest.approx(155.5, abs=0.1))


def test_oxygen_brings_a_hypoxaemic_patient_into_the_target():
    _, run = treated("hypoxaemic-adult", 300, therapy="oxygen", retains_co2=True)
    spo2 = run.recording.signals["spo2"]
    assert spo2.between(0, 20).mean() < 84 < 88 <= round(spo2.between(280, 300).mean()) <= 92


@pytest.mark.parametrize(
    ("rig", "role", "commands", "prescribed"),
    [
        ("cpap", "airway_pressure", {"cpap": 9}, 5),
        ("high-flow", "fresh_gas_flow", {"therapy_gas": 1, "therapy_flow": 32}, 20),
    ],
)
def test_an_emulated_rig_gives_the_setting_and_then_holds_the_prescription_alone(rig, role, commands, prescribed):
    with running(rig, ("link-lost", 4, None)) as bed:
        bed.rig.arm()
        bed.until(0.2)
        for name, value in commands.items():
            bed.rig.schedule(Set(name, value))
        assert bed.until(3.8).values(role)[-1] == pytest.approx(value, rel=0.05)
        bed.until(8)
        assert bed.bench._world.guest.given[name] == pytest.approx(prescribed, rel=0.05)


@pytest.mark.parametrize(
    ("example", "changes", "why"),
    [
        ("high-flow", {"safe.therapy_flow": 25}, "must be 20"),
        ("high-flow", {"actuators.therapy_flow.high": 51}, "at most 50"),
        ("cpap", {"actuators.cpap.bypass": 5}, "for a flow generator"),
    ],
)
def test_a_bypass_must_be_a_generators_safe_value(example, changes, why):
    with pytest.raises(EupneaError, match=why):
        changed(example, changes)
