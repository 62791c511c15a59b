"""The circuit: fresh gas first, and then gas that exchanges nothing."""

import numpy as np
import pytest

from circuit_bench import BTPS_PER_STPD, Worked, scenario
from eupnea.core.procedure import Set
from eupnea.devices.virtual.rig import Fault, VirtualRig

MINUTE = "minute_ventilation_l_min"


def test_above_minute_ventilation_nothing_is_rebreathed_and_the_pop_off_holds_the_reservoir():
    seen = Worked().on(1.2, MINUTE).after(60).run(30)
    assert seen.inspired_mmhg < 0.1
    assert (seen["reservoir_pressure"].min(), seen["reservoir_pressure"].max()) == pytest.approx((0, 1), abs=0.01)


def test_between_the_two_ventilations_the_reservoir_collapses_and_end_tidal_co2_does_not_move():
    patient = Worked()
    resting, seen = patient.after(40).run(20), patient.on(1.15).after(100).run(30)
    assert seen["reservoir_pressure"].min() == pytest.approx(-2, abs=0.5)
    assert seen.inspired_mmhg > 3
    assert seen.end_tidal.mean() == pytest.approx(resting.end_tidal.mean(), abs=0.1)


@pytest.mark.parametrize(("rate_per_min", "tidal_ml"), [(12, 510), (12, 900), (24, 510)])
def test_below_alveolar_ventilation_fresh_gas_sets_co2_output_however_the_patient_breathes(rate_per_min, tidal_ml):
    patient = Worked(breathing={"rate_per_min": rate_per_min, "tidal_volume_ml": tidal_ml})
    seen = patient.set(gas=1, circuit=1, fresh_gas=2.5).after(60).run(30)
    vented_ml_min = 2500 - seen.vo2_ml_min + seen.vco2_ml_min
    assert seen.vco2_ml_min == pytest.approx(vented_ml_min * seen.end_tidal.mean() / 713, rel=0.04)


def test_a_full_reservoir_hides_a_step_for_as_long_as_its_gas_lasts():
    def hidden_s(reservoir_l):
        patient = Worked(circuit={"reservoir_l": reservoir_l}).on(2, MINUTE).after(60)
        return np.argmax(patient.on(0.5, MINUTE).run(80).all["reservoir_pressure"] < -1) / 100

    assert hidden_s(3.0) - hidden_s(1.5) == pytest.approx(1.5 / (0.5 * 12 * 0.51) * 60, abs=3)


def test_in_a_step_an_inspiration_begins_fresh_and_ends_with_exhaled_gas():
    seen = Worked().on(0.6).after(60).run(12)
    drawn = seen.all["co2"][seen.breaths[0]][seen.all["flow"][seen.breaths[0]] > 0]
    assert drawn[10] < 0.5
    assert drawn[-1] == pytest.approx(seen.end_tidal[0], rel=0.1)


def test_with_no_gas_at_all_the_relief_valve_lets_in_the_room():
    seen = Worked("awake-adult", circuit={"reservoir_l": 0.01}).set(circuit=1).run(1.5).all
    assert seen["airway_pressure"].min() == pytest.approx(-5.4, abs=0.4)
    assert seen["flow"].max() > 0.15
    assert seen["o2"][-1] == pytest.approx(20.93, abs=0.1)


@pytest.mark.parametrize("left_in", [lambda: Worked().fault("absorber-in"), lambda: Worked(circuit={"canister": True})])
def test_with_an_absorber_the_reservoir_collapses_and_no_co2_comes_back(left_in):
    seen = left_in().on(0.5).after(60).run(20)
    assert seen["reservoir_pressure"].min() < -1.5
    assert seen.inspired_mmhg < 0.6
    assert seen.end_tidal.mean() < 38


def test_active_valves_spare_the_patient_the_suction_once_they_are_switched():
    patient = Worked(circuit={"valves": "active"}).on(0.5).after(60)
    unswitched = patient.run(10)
    switched = patient.set(limb=1).run(10)
    assert unswitched.all["reservoir_pressure"].min() < -3.5
    assert switched.all["reservoir_pressure"].min() >= 0
    assert switched.inspired_mmhg > 30


def test_the_ventilator_gives_its_breath_on_the_circuit_and_off_it():
    patient = Worked()
    for seen in (patient.run(16), patient.on(0.5).after(40).run(16)):
        assert (seen.tidal_ml, np.diff(seen.times_s)) == (pytest.approx(510, abs=1), pytest.approx(5))
        # PEEP + volume ÷ compliance + resistance × flow
        assert seen["airway_pressure"].max() == pytest.approx(5 + 510 / 55 + 8 * 0.51 / 1.65, abs=0.3)
        assert seen["airway_pressure"].min() == pytest.approx(5, abs=0.2)


def test_a_leak_passes_the_flow_sensor_by_and_lets_in_the_room_or_lets_out_the_ventilators_gas():
    awake = Worked("leaking-mask").on(2).after(20)
    before_ml, seen = awake.bench.inhaled_ml, awake.run(40).all
    assert 10 * seen["flow"].clip(min=0).sum() / (awake.bench.inhaled_ml - before_ml) == pytest.approx(0.75, abs=0.05)
    assert seen["o2"].max() < 34
    flow = Worked().on(2).fault("mask-leak").after(20).run(20)["flow"]
    assert -flow.clip(max=0).sum() < 0.7 * flow.clip(min=0).sum()


@pytest.mark.parametrize(
    ("fault", "role", "reading", "low", "high"),
    [
        ("limb-blocked", "airway_pressure", np.max, 40, 45),
        ("gas-contaminated", "co2", np.min, 0.055 * 713, 0.065 * 713),
        ("gas-hypoxic", "o2", np.max, 7.9, 10),
        ("gas-empty", "reservoir_pressure", np.min, -6, -1.5),
        ("hypercapnia", "co2", np.max, 43, 60),
        ("desaturation", "spo2", np.max, 60, 89),
        ("cannula-off", "co2", np.max, 0, 0.5),
        ("apnoea", "flow", np.ptp, 0, 0.02),
    ],
)
def test_each_fault_shows_in_a_signal_that_guards_against_it(fault, role, reading, low, high):
    patient = Worked().on(2)
    assert not low <= reading(patient.run(10).all[role]) <= high
    assert low <= reading(patient.fault(fault).after(70).run(10).all[role]) <= high


def test_a_restless_patient_never_holds_a_steady_end_tidal_co2():
    levels = Worked("awake-adult").fault("restless").run(300).end_tidal
    assert min(np.ptp(levels[first : first + 13]) for first in range(len(levels) - 13)) > 2


@pytest.mark.parametrize(("name", "o2_percent"), [("awake-adult", 20.93), ("ventilated-adult", 35)])
def test_with_the_link_lost_the_board_takes_the_circuit_out_and_the_patient_breathes_on(name, o2_percent):
    rig = VirtualRig(scenario(name), faults=[Fault("link-lost", 40)], options={"bench": "circuit"})
    for command in (Set("gas", 1), Set("fresh_gas", 1.5), Set("circuit", 1)):
        rig.schedule(command)
    moves = [move for _ in range(1025) for move in rig.read().actuations if move.time_s > 1]
    assert [(move.name, move.value) for move in moves] == [("circuit", 0), ("gas", 0)]
    assert moves[0].time_s == pytest.approx(40.5, abs=0.05)
    before_ml, inspired = rig.bench.inhaled_ml, []
    for _ in range(750):
        rig.read()
        inspired += [(rig.bench.exactly("co2"), rig.bench.exactly("o2"))] * (rig.bench.exactly("flow") > 0.2)
    assert rig.safe
    assert 2 * (rig.bench.inhaled_ml - before_ml) > 6000
    assert np.percentile(inspired, 90, axis=0) == pytest.approx((0, o2_percent), abs=0.5)


def test_the_lung_sees_a_fifth_more_litres_than_the_generator_gives():
    def collapses(share):
        patient = Worked(circuit={"reservoir_l": 0.6}).set(gas=1, circuit=1, fresh_gas=share * 6.12 / BTPS_PER_STPD)
        return patient.after(60).run(10)["reservoir_pressure"].min() < -1

    assert (collapses(0.98), collapses(1.02)) == (True, False)
