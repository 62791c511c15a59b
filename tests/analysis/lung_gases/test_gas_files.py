"""Files made here from the standards' worked examples. They share nothing with the virtual bench."""

import json

import numpy as np
import pytest

from eupnea.analysis.lung_gases import calorimetry, dilution, dlco, formulas
from eupnea.cli import main
from synthetic import recording

RATE_HZ = 50
BTPS_PER_ATPS, STPD_PER_BTPS = 1.091, 0.826
MAN = {"sex": "male", "age_years": 40, "height_cm": 175}


def analysed(test, signals, rate_hz=RATE_HZ, **settings):
    return test.PLUGIN.result(recording(rate_hz, **signals), test.PLUGIN.settings.parse(settings))


def late(values, seconds):
    count = round(seconds * RATE_HZ)
    return np.concatenate((np.full(count, values[0]), values[: len(values) - count]))


def breath(volume_l, inspired, alveolar, dead_space_l=0.15):
    """Four seconds: flow, and each gas. The dead space comes out first, with a sharp front."""
    half = np.sin(np.pi * (np.arange(2 * RATE_HZ) + 0.5) / (2 * RATE_HZ))
    half *= volume_l * RATE_HZ / half.sum()
    deep = ((np.cumsum(half) / RATE_HZ - dead_space_l) / (half / RATE_HZ)).clip(0, 1)
    pairs = zip(inspired, alveolar, strict=True)
    return [np.concatenate((half, -half)), *(np.r_[np.full(len(half), a), a + (b - a) * deep] for a, b in pairs)]


def test_the_formulas_give_the_worked_examples():
    assert formulas.helium_frc_l(6, 10, 6.5, 0.1) == pytest.approx(3.13, abs=0.005)
    assert formulas.nitrogen_frc_l(2.30, 0.05, 0.78, 0.02) == pytest.approx(2.96, abs=0.005)
    assert formulas.breath_hold_s(0, 2, 11) == pytest.approx(10.4)
    alveolar_l = formulas.alveolar_volume_l(4.5, 0.25, 0.22 / 0.30)
    assert (alveolar_l, alveolar_l * formulas.stpd_per_btps(760)) == pytest.approx((5.80, 4.79), abs=0.005)
    assert formulas.single_breath_dlco(alveolar_l, 10.4, 0.22 / 0.3, 0.1 / 0.3, 760) == pytest.approx(30.5, abs=0.1)
    assert formulas.haldane_inspired(6, 0.2093, 0.0004, 0.165, 0.036) == pytest.approx(6.066, abs=0.0005)
    assert formulas.weir_kcal_day(250, 200) == pytest.approx(1737, abs=0.5)
    assert formulas.btps_per_atps(22, 760) == pytest.approx(BTPS_PER_ATPS, abs=0.0005)


def helium(seconds=240, leak_per_s=0.0, last=6.5):
    on_s = (np.arange(seconds) - 20.0).clip(0)
    return (last + (10 - last) * np.exp(-on_s / 18)) * np.exp(-leak_per_s * on_s)


CIRCUIT = {"circuit_volume_l": 6, "apparatus_dead_space_ml": 100}


def test_a_helium_file_gives_the_worked_example_in_btps(tmp_path, capsys):
    path = tmp_path / "helium.csv"
    path.write_text("time (s),helium (%)\n" + "".join(f"{n},{level:.3f}\n" for n, level in enumerate(helium())))
    given = [word for name, value in CIRCUIT.items() for word in ("--set", f"{name}={value}")]
    assert main(["analyze", "gas-dilution", str(path), *given, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"]["frc_l"] == pytest.approx(3.13 * BTPS_PER_ATPS, rel=0.005)


def test_helium_trials_that_disagree_are_named():
    result = analysed(dilution, {"helium": np.r_[helium(), helium(last=6.0)]}, 1, **CIRCUIT)
    assert result.values["frc_l"] == pytest.approx((3.13 + 3.9) / 2 * BTPS_PER_ATPS, rel=0.005)
    assert (result.values["accepted_trials"], result.findings["repeatability"]) == (2, "not within 10%")


@pytest.mark.parametrize(
    ("levels", "settings", "why"),
    [
        (helium(leak_per_s=0.001), CIRCUIT, "That is a leak"),
        (helium(seconds=90), CIRCUIT, "no equilibrium"),
        (np.full(200, 10.0), CIRCUIT, "never fell"),
        (helium() / 100, CIRCUIT, "its unit"),
        (helium(), {}, "circuit_volume_l"),
    ],
)
def test_a_bad_helium_record_is_refused_with_its_cause(levels, settings, why):
    result = analysed(dilution, {"helium": levels}, 1, **settings)
    assert (result.status, result.values) == ("refused", {})
    assert why in result.reason


def washout(breaths=32, air_at=None):
    """A lung of 2.96 L, with 0.15 L of it dead space, and breaths of 0.6 L."""
    level, parts = 78.0, [breath(0.6, [79.0], [78.0])] * 5
    for number in range(breaths):
        inspired = 79.0 * (number == air_at)
        level = (2.96 * level + 0.45 * inspired) / (2.96 + 0.45)
        parts.append(breath(0.6, [inspired], [level]))
    flow, n2 = np.concatenate(parts, axis=1)
    return {"flow": flow, "n2": late(n2, 0.4)}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_washout_gives_the_volume_whatever_the_sign_and_the_delay(sign):
    signals = washout()
    result = analysed(dilution, signals | {"flow": sign * signals["flow"]})
    assert result.values["frc_l"] == pytest.approx(2.96, rel=0.015)
    assert result.values["n2_delay_s"] == pytest.approx(0.4, abs=0.01)
    assert any("turned over" in one for one in result.warnings) == (sign < 0)


def test_nitrogen_may_be_what_oxygen_and_co2_leave():
    signals = washout()
    co2 = late(np.tile(breath(0.6, [0.0], [5.0])[1], 37), 0.4)
    result = analysed(dilution, {"flow": signals["flow"], "o2": 100 - signals["n2"] - co2, "co2": 7.13 * co2})
    assert result.values["frc_l"] == pytest.approx(2.96, rel=0.015)


@pytest.mark.parametrize(("signals", "why"), [(washout(15), "not finished"), (washout(50, air_at=15), "a leak")])
def test_a_bad_washout_is_refused_with_its_cause(signals, why):
    assert why in analysed(dilution, signals).reason


def test_a_gap_in_a_washout_is_not_spanned():
    signals = washout()
    signals["flow"][2000:2050] = np.nan
    assert "Samples were lost" in analysed(dilution, signals).reason


def single_breath(inspiration_s=2.0, mid_sample_s=11.0, co_ppm=1000.0):
    """4.5 L goes in evenly. It comes out at 2 L/s, so the middle of the sample, at 1 L, is 0.5 s into that."""
    quiet = np.concatenate([breath(0.5, [0, 0], [0, 0])] * 3, axis=1)
    times_s, out_s = (np.arange(16 * RATE_HZ) + 0.5) / RATE_HZ, mid_sample_s - 0.5
    flow = np.select([times_s < inspiration_s, times_s < out_s, times_s < out_s + 2], [4.5 / inspiration_s, 0, -2])
    gases = [np.where(times_s < out_s + 0.125, 3000.0, level) for level in (co_ppm, 2200.0)]
    flow, co, ch4 = np.concatenate((quiet, [flow, *gases], quiet), axis=1)
    return {"flow": flow, "co": late(co, 0.3), "ch4": late(ch4, 0.3)}


def test_a_single_breath_gives_the_worked_example():
    values = analysed(dlco, single_breath(), anatomic_dead_space_ml=250, haemoglobin_g_dl=10, **MAN).values
    wanted = {"dlco_ml_min_mmhg": 30.5, "dlco_mmol_min_kpa": 10.2, "alveolar_volume_l": 5.80, "breath_hold_s": 10.4}
    assert {name: values[name] for name in wanted} == pytest.approx(wanted, rel=0.01)
    assert values["kco_ml_min_mmhg_l"] == pytest.approx(30.5 / 5.8, rel=0.01)
    assert values["adjusted_dlco_ml_min_mmhg"] == pytest.approx(30.5 * 20.22 / 17, rel=0.01)
    assert values["dlco_lower_ml_min_mmhg"] < 30.5 < values["dlco_upper_ml_min_mmhg"]
    assert abs(values["dlco_z"]) < 0.5


@pytest.mark.parametrize(
    ("signals", "settings", "why"),
    [
        (single_breath(mid_sample_s=7), {}, "breath-hold was too short"),
        (single_breath(mid_sample_s=13.5), {}, "breath-hold was too long"),
        (single_breath(inspiration_s=5.5, mid_sample_s=12), {}, "in was too slow"),
        (single_breath(), {"vc_l": 5.5}, "82% of the vital capacity"),
        (single_breath(co_ppm=2600), {}, "which no lung gives"),
        ({role: one for role, one in single_breath().items() if role != "ch4"}, {}, "needs a tracer"),
    ],
)
def test_a_bad_single_breath_is_refused_with_its_cause(signals, settings, why):
    assert why in analysed(dlco, signals, **settings).reason


def test_the_tracers_washout_is_not_taken_for_its_delay():
    after = np.concatenate([breath(0.5, [0, 0], [0, 2200 * 0.95**number]) for number in range(30)], axis=1)
    signals = single_breath()
    tails = after[0], late(after[1], 0.3), late(after[2], 0.3)
    signals = {role: np.r_[values, tail] for (role, values), tail in zip(signals.items(), tails, strict=True)}
    assert analysed(dlco, signals).values["ch4_delay_s"] == pytest.approx(0.3, abs=0.02)


def test_only_the_trials_that_agree_are_in_the_mean_and_a_sixth_is_warned_of():
    trials = [single_breath(co_ppm=level) for level in (1000, 1300, 1000)]
    signals = {role: np.concatenate([one[role] for one in trials]) for role in trials[0]}
    result = analysed(dlco, signals, anatomic_dead_space_ml=250, earlier_tests=3)
    assert result.values["dlco_ml_min_mmhg"] == pytest.approx(30.5, rel=0.01)
    assert (result.values["accepted_trials"], result.values["trial_count"]) == (2, 3)
    assert any("More than 5" in one for one in result.warnings)


def resting(sizes=(1.0,) * 80, o2=20.93):
    """6 L/min STPD, of 16.5% O2 and 3.6% CO2 once mixed. A quarter of each breath is dead space."""
    volume_l, alveolar = 0.4 / STPD_PER_BTPS, [o2 - 4.43 / 0.75, 0.04 + 3.56 / 0.75]
    parts = [breath(size * volume_l, [o2, 0.04], alveolar, size * volume_l / 4) for size in sizes]
    flow, oxygen, co2 = np.concatenate(parts, axis=1)
    return {"flow": flow, "o2": late(oxygen, 0.5), "co2": late(7.13 * co2, 0.2)}


EXCHANGE = {"vo2_ml_min": 280, "vco2_ml_min": 214, "exchange_ratio": 0.763, "energy_kcal_day": 1930}


def test_breath_by_breath_gives_the_worked_example_with_a_delay_for_each_gas():
    result = analysed(calorimetry, resting(), paco2_mmhg=40)
    assert {name: result.values[name] for name in EXCHANGE} == pytest.approx(EXCHANGE, rel=0.015)
    assert result.values["bohr_fraction"] == pytest.approx(0.25, abs=0.01)
    assert result.values["enghoff_fraction"] == pytest.approx((40 - 25.67) / (40 - 0.29), abs=0.01)


def test_a_mixing_chamber_gives_the_worked_example():
    signals = {"flow": np.full(330, 0.1 / STPD_PER_BTPS), "o2": np.full(330, 16.5), "co2": np.full(330, 3.6 * 7.13)}
    result = analysed(calorimetry, signals, 1)
    assert {name: result.values[name] for name in EXCHANGE} == pytest.approx(EXCHANGE, rel=0.005)
    seal = "not measured: a leak round the mask lowers VO₂, VCO₂ and energy by its share of the breath"
    assert result.findings == {"method": "mixing chamber", "steady_state": "reached", "mask_seal": seal}


@pytest.mark.parametrize(
    ("signals", "why"), [(resting(np.repeat([1, 1.5] * 3, 15)), "no steady state"), (resting(o2=70), "Haldane")]
)
def test_energy_is_withheld_where_it_would_be_wrong(signals, why):
    result = analysed(calorimetry, signals)
    assert "energy_kcal_day" not in result.values
    assert result.values["vco2_ml_min"] > 200
    assert any(why in one for one in result.warnings)


def chamber(shares):
    """The worked example, of which each minute has so much."""
    flow = np.repeat(shares, 60) * 0.1 / STPD_PER_BTPS
    return {"flow": flow, "o2": np.full(len(flow), 16.5), "co2": np.full(len(flow), 3.6 * 7.13)}


@pytest.mark.parametrize(
    ("test", "signals", "rate_hz", "settings", "why"),
    [
        (dilution, {"helium": helium()}, 1, CIRCUIT | {"weight_kg": 7}, "An FRC of 3.4"),
        (dilution, washout() | {"flow": 60 * washout()["flow"]}, RATE_HZ, {}, "36 L, too large for a human"),
        (dlco, single_breath() | {"flow": single_breath()["flow"] / 20}, RATE_HZ, {"weight_kg": 70}, "too small"),
        (calorimetry, chamber([60] * 6), 1, {"weight_kg": 70}, "mL/min is not plausible"),
    ],
)
def test_a_size_that_no_such_body_has_is_refused(test, signals, rate_hz, settings, why):
    result = analysed(test, signals, rate_hz, **settings)
    assert (result.status, result.values) == ("refused", {})
    assert why in result.reason


@pytest.mark.parametrize(
    ("shares", "why"),
    [([1] * 7, None), ([0.6] * 7, "only 68% of predicted"), ([1, 1, *[0.8] * 5], "20% lower in the minutes")],
)
def test_a_leak_in_calorimetry_shows_by_a_low_result_or_by_starting(shares, why):
    """Mifflin and St Jeor give this man 1699 kcal a day."""
    result = analysed(calorimetry, chamber(shares), 1, weight_kg=80, settle_s=0, **MAN)
    assert [why in one for one in result.warnings] == ([True] if why else [])
    assert result.findings["mask_seal"].startswith("not measured")


def test_intervals_hold_the_truth_with_a_flow_sensor_that_only_just_passed_its_calibration():
    intervals = analysed(calorimetry, chamber([1.028] * 6), 1).intervals
    intervals |= analysed(dilution, washout() | {"flow": 1.02 * washout()["flow"]}).intervals
    for name, truth in (EXCHANGE | {"frc_l": 2.96}).items():
        assert 0.9 * truth < intervals[name][0] < truth < intervals[name][1] < 1.1 * truth, name


@pytest.mark.parametrize("body", [{"weight_kg": 30, "sex": "male"}, {"weight_kg": 30}])
def test_a_childs_weight_chooses_the_childs_adjustment_for_haemoglobin(body):
    values = analysed(dlco, single_breath(), haemoglobin_g_dl=10, **body).values
    assert values["adjusted_dlco_ml_min_mmhg"] / values["dlco_ml_min_mmhg"] == pytest.approx(19.38 / 17, rel=0.002)
