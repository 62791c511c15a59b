"""The circulation against the textbook's equations, from what perfect sensors at the lips would see."""

import numpy as np
import pytest

from circuit_bench import Worked, capek_roy, scenario
from eupnea.devices.virtual.rebreathing.blood import Blood
from eupnea.devices.virtual.scenario import load_scenario
from virtual_rig import signals, virtual

SOUND = ("awake-adult", "ventilated-adult", "low-output", "high-output", "large-shunt", "large-alveolar-dead-space")


def blood(**fields):
    return Blood(scenario("awake-adult", circulation=fields).circulation)


@pytest.mark.parametrize("haemoglobin_g_dl", [7, 14, 18])
def test_the_co2_curve_has_the_slope_of_capek_and_roys(haemoglobin_g_dl):
    curve, pressures = blood(haemoglobin_g_dl=haemoglobin_g_dl), np.arange(25.0, 71, 5)
    wanted = np.diff(capek_roy(pressures, haemoglobin_g_dl))
    assert np.diff([curve.co2(one) for one in pressures]) == pytest.approx(wanted, rel=0.015)


def test_blood_that_has_given_up_oxygen_holds_more_co2():
    curve = blood(haemoglobin_g_dl=15)
    assert curve.o2(100, 0.975) == pytest.approx(200, abs=3)
    assert 50 < curve.co2(40, 0.0) - curve.co2(40, 1.0) < 70  # About 6 mL/dL.
    assert curve.pco2(curve.co2(46, 0.75), 0.75) == pytest.approx(46)


@pytest.mark.parametrize("name", SOUND)
def test_at_rest_each_scenario_is_steady_and_obeys_ficks_principle(name):
    given, patient = load_scenario(name), Worked(name)
    seen, truth, heart = patient.after(20).run(150), patient.bench.truth(), given.circulation
    assert seen.end_tidal[-12:].mean() == pytest.approx(seen.end_tidal[:12].mean(), abs=0.8)
    assert (truth["vco2_ml_min"], truth["vo2_ml_min"]) == pytest.approx((seen.vco2_ml_min, seen.vo2_ml_min), rel=0.04)

    venous, capillary = capek_roy(np.array([truth["pvco2_oxy_mmhg"], given.gases.co2_mmhg]), heart.haemoglobin_g_dl)
    through_l_min = heart.cardiac_output_l_min * (1 - heart.shunt_percent / 100)
    assert seen.vco2_ml_min / (venous - capillary) == pytest.approx(through_l_min, rel=0.04)
    assert truth["pulmonary_blood_flow_l_min"] == pytest.approx(through_l_min)
    # The alveolar ventilation equation gives the mean of what is exhaled, which lies a little under its end.
    mean_mmhg = 0.863 * seen.vco2_ml_min / truth["alveolar_ventilation_l_min"]
    assert 0 < seen.end_tidal.mean() - mean_mmhg < 2.5


def test_the_shunt_is_what_berggrens_equation_gives():
    patient = Worked("large-shunt")
    seen, gases = patient.run(40), patient.blood
    capillary = 13.4 * 14 * 0.997 + 0.031 * (0.35 * 713 - 40 / 0.8 * 0.93)
    arterial = 13.4 * 14 * gases.sao2 + 0.031 * gases.pao2_mmhg
    venous = arterial - seen.vo2_ml_min / 6.2
    assert (capillary - arterial) / (capillary - venous) == pytest.approx(0.27, abs=0.015)
    assert gases.svo2 == pytest.approx((venous - 0.031 * 38) / (13.4 * 14), abs=0.01)


def test_alveolar_dead_space_opens_bohrs_gap_between_arterial_and_end_tidal_co2():
    patient = Worked("large-alveolar-dead-space")
    end_tidal = patient.run(90).end_tidal.mean()
    assert 1 - end_tidal / patient.bench.truth()["paco2_mmhg"] == pytest.approx(0.30, abs=0.02)


def test_in_apnoea_on_oxygen_co2_jumps_to_the_venous_level_and_then_climbs_3_or_4_mmhg_a_minute():
    patient = Worked(circuit={"fresh_o2_percent": 100}).after(20).fault("apnoea")
    levels = [patient.after(60).blood.paco2_mmhg for _ in range(4)]
    assert 8 < levels[0] - 40 < 16
    assert np.diff(levels) == pytest.approx(3.5, abs=0.7)
    assert patient.blood.sao2 > 0.98


def test_the_oximeter_lags_the_arterial_blood_by_about_a_step():
    patient = Worked("awake-adult").after(10).fault("apnoea")
    levels = np.array([(100 * patient.after(1).blood.sao2, patient.bench.exactly("spo2")) for _ in range(100)])
    blood_s, finger_s = (levels < 90).argmax(axis=0)
    assert 30 < blood_s < 60
    assert 15 < finger_s - blood_s < 30


def test_venous_co2_stands_still_until_the_blood_comes_round_and_then_stays_raised_for_minutes():
    patient = Worked().on(1.1).after(120)
    resting = patient.blood.pvco2_oxy_mmhg
    assert patient.on(0.4).after(25).blood.pvco2_oxy_mmhg == pytest.approx(resting, abs=0.05)
    assert patient.after(5).on(2).after(45).blood.pvco2_oxy_mmhg > resting + 0.5
    assert patient.after(120).blood.pvco2_oxy_mmhg > resting + 0.25


@pytest.mark.parametrize("output_l_min", [2.5, 5, 10])
def test_a_step_raises_co2_as_the_differential_fick_equation_says(output_l_min):
    patient = Worked(circulation={"cardiac_output_l_min": output_l_min})
    patient.on(1.0).after(40).bench.breathing.body.held = True  # So that the plateau can be waited for.
    before, after = patient.after(60).run(20), patient.on(0.4).after(100).run(20)
    rise = capek_roy(after["alveolar_co2"].mean()) - capek_roy(before["alveolar_co2"].mean())
    assert (before.vco2_ml_min - after.vco2_ml_min) / rise == pytest.approx(0.94 * output_l_min, rel=0.03)


def test_inspired_co2_makes_someone_awake_breathe_more_and_does_nothing_to_a_ventilator():
    def response_l_min_mmhg(name):
        patient = Worked(name).on(3)
        before = patient.run(90)
        after = patient.set(co2_gas=0.4).after(240).run(90)
        return (after.minute_l - before.minute_l) / (after.end_tidal.mean() - before.end_tidal.mean())

    assert 0.5 < response_l_min_mmhg("awake-adult") < 4
    assert response_l_min_mmhg("ventilated-adult") == pytest.approx(0, abs=0.01)


def test_breaths_vary_as_the_scenario_says_and_each_is_like_the_one_before():
    sizes = Worked("awake-adult", breathing={"co2_response_per_mmhg": 0}).run(600).tidal_ml
    assert sizes.mean() == pytest.approx(530, rel=0.06)
    assert sizes.std() / sizes.mean() == pytest.approx(0.12, abs=0.025)
    assert np.corrcoef(sizes[:-1], sizes[1:])[0, 1] == pytest.approx(0.4, abs=0.2)


def test_the_truth_is_that_of_the_rest_before_any_rebreathing():
    patient = Worked().on(2).after(30)
    resting = patient.bench.truth()
    assert patient.on(0.3).after(90).blood.paco2_mmhg > resting["paco2_mmhg"] + 5
    assert patient.bench.truth() == pytest.approx(resting, rel=0.01)


def last(name, role, bench, seed=0):
    return signals(virtual(name, seed=seed, bench=bench), 12)[role]


def test_a_seed_gives_the_same_session_and_another_seed_another():
    first, again, other = (last("awake-adult", "co2", "circuit", seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first - other).max() > 10


@pytest.mark.parametrize("bench", ["sampler", "bags", "circuit"])
def test_shunt_and_alveolar_dead_space_show_on_every_bench(bench):
    assert last("large-alveolar-dead-space", "co2", bench).max() == pytest.approx(0.7 * 36, abs=1.2)
    assert 88 <= last("large-shunt", "spo2", bench)[-1] <= 95
