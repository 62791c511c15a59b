"""The virtual patient against textbook relations, worked out here from its signals."""

import tomllib
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from bench import STEADY, pattern, scenario_text
from eupnea.devices.virtual.patient import ALVEOLAR, CO, CO2, NO, O2, STEP_S, Patient
from eupnea.devices.virtual.scenario import Scenario


@cache
def breathed(name="resting-adult", seconds=60, apnoea=False, **fields):
    scenario = Scenario.model_validate(
        tomllib.loads(scenario_text(name, **{"pattern": STEADY, "variability": 0, **fields}))
    )
    patient, rows = Patient(scenario, np.random.default_rng(0)), []
    patient.apnoea = apnoea
    for _ in range(round(seconds / STEP_S)):
        patient.step()
        signals = (patient.flow_ml_s, patient.volume_ml, patient.nasal_pressure_cmh2o, patient.compression_ml)
        rows.append((*signals, sum(patient.chest_wall_ml), patient.saturation, *patient.at_the_nostril))
    flow, volume, pressure, compression, chest, saturation, *gas = np.array(rows).T
    starts = np.flatnonzero((flow[:-1] <= 0) & (flow[1:] > 0)) + 1
    return SimpleNamespace(
        scenario=scenario,
        flow=flow,
        volume=volume,
        pressure=pressure,
        compression=compression,
        chest=chest,
        saturation=saturation,
        gas=gas,
        starts=starts,
        last=slice(*starts[-2:]) if len(starts) > 1 else None,
    )


def given_off(patient, component):
    """Out less in, over the last whole breath, in mL × the gas's own unit."""
    return -(patient.flow * patient.gas[component])[patient.last].sum() * STEP_S


BODIES = pytest.mark.parametrize("name", ["resting-adult", "erratic-newborn"])


@BODIES
def test_rate_tidal_volume_and_end_tidal_levels_are_the_scenarios(name):
    patient = breathed(name)
    breathing, gases = patient.scenario.breathing, patient.scenario.gases
    assert 60 / (np.diff(patient.starts).mean() * STEP_S) == pytest.approx(breathing.rate_per_min, rel=0.01)
    assert np.ptp(patient.volume[patient.last]) == pytest.approx(breathing.tidal_volume_ml, rel=0.1)
    assert patient.gas[CO2][patient.last].max() == pytest.approx(gases.co2_mmhg, rel=0.06)
    assert patient.gas[CO][patient.last].max() == pytest.approx(gases.co_ppm, rel=0.06)


@BODIES
def test_bohrs_equation_gives_back_the_dead_space(name):
    patient = breathed(name)
    tidal_ml, alveolar = np.ptp(patient.volume[patient.last]), patient.gas[CO2][patient.last].max()
    dead_space_ml = tidal_ml - given_off(patient, CO2) / alveolar
    assert dead_space_ml == pytest.approx(patient.scenario.lungs.dead_space_ml, rel=0.15)


def test_an_adult_gives_off_a_resting_amount_of_co2_at_a_respiratory_quotient_of_0_8():
    patient = breathed()
    co2_ml, o2_ml = given_off(patient, CO2) / 863, -given_off(patient, O2) * 7.13 / 863
    assert 180 < co2_ml * 14 < 260
    assert co2_ml / o2_ml == pytest.approx(0.8, abs=0.05)


@BODIES
def test_the_channels_tell_of_the_same_breaths(name):
    patient = breathed(name)
    assert np.cumsum(patient.flow) * STEP_S == pytest.approx(patient.volume)
    assert np.corrcoef(patient.chest, patient.volume)[0, 1] > 0.999
    assert np.all(np.sign(patient.pressure) == -np.sign(patient.flow))
    assert np.corrcoef(patient.compression, patient.flow)[0, 1] > 0.99
    assert -4 < patient.pressure[patient.last].min() < -1
    assert 0.5 < patient.pressure[patient.last].max() < 2


def test_co2_and_co_arrive_together_after_the_dead_space_and_its_no():
    patient = breathed()
    out = patient.flow[patient.last] < 0
    expired_ml = -np.cumsum(patient.flow[patient.last][out]) * STEP_S
    co2, co, no = (patient.gas[component][patient.last][out] for component in (CO2, CO, NO))
    assert expired_ml[np.argmax(co2 > co2.max() / 2)] == pytest.approx(150, rel=0.1)
    assert np.corrcoef(co2, co)[0, 1] > 0.999
    assert no[expired_ml < 50].mean() > 5 * no[-1]


def test_panting_does_not_clear_the_dead_space():
    assert breathed(seconds=10, tidal_volume_ml=200, rate_per_min=90).gas[ALVEOLAR].max() < 0.9


def test_a_held_breath_ends_with_more_co2_and_large_ones_with_less():
    def end_tidal(gesture):
        return breathed(seconds=30, pattern=pattern(gesture, 1)).gas[CO2][-1200:].max()

    assert end_tidal("hold") > end_tidal("normal") + 2 > end_tidal("sigh") + 2


def test_an_apnoea_stops_the_air_and_lowers_the_saturation():
    patient = breathed(apnoea=True)
    assert np.abs(patient.flow[1000:]).max() < 0.1
    assert patient.saturation[0] > 0.95 > 0.9 > patient.saturation[-1]


def test_a_mouth_breathers_cannula_draws_its_share_of_the_breath():
    patient = breathed("mouth-breather", seconds=10)
    assert patient.gas[ALVEOLAR].max() == pytest.approx(0.3, abs=0.01)
