"""Published numbers, and the worked examples of the standards."""

import csv
from math import atan, degrees

import pytest

from box import FREE, Breaths, Pants, Sitter, Slow, analysed
from eupnea.analysis.body_box import physics

CMH2O_PER_KPA = 10.1972


def test_all_twenty_rows_of_the_sheep_table_are_reproduced_within_one_per_cent(shared):
    rows = list(csv.DictReader((shared / "cases" / "sheep-table.csv").read_text("utf-8").splitlines()))
    assert len(rows) == 20
    for row in rows:
        free = physics.free_share(330, float(row["weight_kg"]), 1.0)
        slopes = [physics.slope_of_angle(float(row[f"angle_{one}_deg"]), 44.44, free) for one in "12"]
        sraws = [physics.specific_resistance(slope, 970) for slope in slopes]
        volume_l = physics.volume_by_resistor_l(*sraws, float(row["added_resistance_cmh2o_s_l"]))
        published = [float(row[name]) for name in ("sraw_1_cmh2o_s", "sraw_2_cmh2o_s", "gas_volume_l")]
        assert [*sraws, volume_l] == pytest.approx(published, rel=0.01)


def test_two_tangents_set_by_hand_give_a_published_sheep_through_the_whole_analysis():
    sitter = Sitter(tidal_l=0.4).doing(Breaths(6), Breaths(6, added=1.2))
    sheep = {"species": "sheep", "weight_kg": 60, "box_volume_l": 330, "body_density_kg_l": 1}
    angles = {"tangent_angle_deg": 82.6, "resistor_tangent_angle_deg": 76.83}
    values = analysed(sitter.recording(), apparatus_dead_space_ml=0, **sheep, **angles).values
    assert (values["sraw_cmh2o_s"], values["sraw_resistor_cmh2o_s"]) == pytest.approx((4.58, 8.25), rel=0.01)
    assert values["frc_l"] == pytest.approx(3.07 - 0.4 / 2, rel=0.015)


def test_boyles_law_is_taken_in_full():
    dry = physics.dry_pressure_cmh2o(759.8, 37)
    assert dry == pytest.approx(95.03 * CMH2O_PER_KPA, rel=0.001)
    assert 0.0319 / physics.stretch(-CMH2O_PER_KPA, dry) == pytest.approx(3.000, abs=0.002)


def test_a_body_of_70_kg_leaves_907_thousandths_of_a_700_litre_box():
    assert physics.free_share(700, 70, 1.07) == pytest.approx(0.907, abs=0.0005)


def test_ten_millilitres_for_each_litre_a_second_is_095_kpa_s():
    sraw = physics.specific_resistance(10, physics.dry_pressure_cmh2o(760, 37))
    assert sraw / CMH2O_PER_KPA == pytest.approx(0.95, abs=0.005)
    assert physics.airway_resistance(sraw, 3.25) / CMH2O_PER_KPA == pytest.approx(0.29, abs=0.005)


@pytest.mark.parametrize(("rule", "tlc_l", "rv_l"), [("from-erv", 6.12, 1.92), ("from-ic", 6.07, 1.87)])
def test_linked_volumes_follow_the_rules_of_2005_and_2023(rule, tlc_l, rv_l):
    """Two manoeuvres with a mean IC of 2.90, a mean ERV of 1.25 and a largest VC of 4.20 L."""
    script = [Breaths(6), Pants(gas=3.10 / 3), Breaths(), Slow(2.95, 1.25), Breaths(6), Pants(gas=3.18 / 3), Breaths()]
    script += [Slow(2.85, 1.25), Breaths(6), Pants(gas=3.22 / 3), Breaths()]
    values = analysed(Sitter(tidal_l=0.5).doing(*script).recording(), linked_volumes=rule).values
    assert values["frc_spread_percent"] == pytest.approx(3.8, abs=0.2)
    volumes_l = [values[name] for name in ("frc_l", "ic_l", "erv_l", "vc_l", "tlc_l", "rv_l")]
    assert volumes_l == pytest.approx([3.17, 2.90, 1.25, 4.20, tlc_l, rv_l], abs=0.015)


def test_a_man_of_40_and_175_cm_with_a_tlc_of_5_litres_scores_minus_238():
    recording = (
        Sitter(frc_l=2.5, tidal_l=0.5).doing(Breaths(6), Pants(), Breaths(), Slow(2.5, 1), Breaths()).recording()
    )
    values = analysed(recording, sex="male", age_years=40, height_cm=175).values
    assert values["tlc_z"] == pytest.approx(-2.383, abs=0.02)
    limits = [values[f"frc_{name}_l"] for name in ("predicted", "lower", "upper")]
    assert limits == pytest.approx([3.183, 2.167, 4.470], abs=0.002)
    too_old = analysed(recording, sex="male", age_years=85, height_cm=175)
    assert "no reference" in too_old.findings["reference"]
    assert "frc_z" not in too_old.values


def test_the_tangent_starts_on_the_loops():
    (figure,) = [one for one in analysed(Sitter(sraw=9.69).recording()).figures if one.tangent]
    assert figure.tangent.angle_deg == pytest.approx(degrees(atan(44.44 * FREE / 10)), abs=0.2)
