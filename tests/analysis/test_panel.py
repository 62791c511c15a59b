"""The panel's pattern, row by row of its table, and on the virtual patients."""

import json

import pytest

from bench import rehearsed
from eupnea.analysis.panel import Tested, gather
from eupnea.core.display import Units
from eupnea.core.panel import Panel
from visiting import MAN, box, made, volume


def dlco(value, **more):
    limits = {"dlco_z": 0.0, "dlco_lower_ml_min_mmhg": 23.5, "dlco_upper_ml_min_mmhg": 37.9}
    return made("dlco", {"dlco_ml_min_mmhg": value, **limits, **more}, number=2)


def wasted(fraction, **settings):
    return made("dead-space", {"enghoff_fraction": fraction, "tidal_volume_l": 0.5}, MAN | settings, number=3)


def site(where):
    return made("flowmetrics", {}, number=4, findings={"obstruction_site": where})


def values(*tests):
    return {line.name: line.value for line in gather(tests).lines}


@pytest.mark.parametrize(
    ("tests", "pattern"),
    [
        ([box(tlc=6.9), dlco(30), wasted(0.3), site("none")], "normal"),
        ([box(1.8)], "restriction"),
        ([box(1.8, tlc=4.5)], "restriction"),
        ([box(1.8, tlc=6.0)], "none"),
        ([box(5.0, 30)], "air-trapping"),
        ([box(3.2, 30)], "obstruction"),
        ([box(3.2, 12.3)], "obstruction"),
        ([box(3.2, 12.2)], "normal"),
        ([box(5.0, 6)], "emphysema"),
        ([box(5.0, 18)], "emphysema"),
        ([box(5.0, 19)], "air-trapping"),
        ([box(), site("upper")], "upper-airway"),
        ([site("lower")], "lower-airway"),
        ([box(1.8, 30), site("both")], "fixed-lesion"),
        ([box(), dlco(15), wasted(0.5)], "vascular"),
        ([box(), dlco(15), wasted(0.3)], "none"),
        ([box(), dlco(15), wasted(0.5, apparatus_dead_space_ml=100)], "none"),
        ([box(), dlco(20, adjusted_dlco_ml_min_mmhg=27), wasted(0.5)], "none"),
        ([box(), dlco(15)], "none"),
        ([box(), wasted(0.5)], "none"),
        ([box(tlc=5.0)], "none"),
        ([box(1.8, 30)], "none"),
    ],
)
def test_each_row_of_the_table(tests, pattern):
    assert gather(tests).pattern == pattern


@pytest.mark.parametrize(
    ("scenario", "pattern"),
    [
        ("healthy-adult", "normal"),
        ("asthma", "obstruction"),
        ("emphysema", "emphysema"),
        ("fibrosis", "restriction"),
        ("panting-dog", "normal"),
        ("sheep", "normal"),
    ],
)
def test_the_pattern_is_right_in_closed_loop(scenario, pattern):
    session = rehearsed(scenario, test="body-box")
    panel = gather([Tested(1, session.result, session.stored.settings, session.recording.calibration)])
    assert panel.pattern == pattern
    assert Panel.from_json(json.loads(json.dumps(panel.to_json()))) == panel


def test_the_gas_tests_join_the_box_in_closed_loop():
    sessions = [rehearsed("healthy-adult", test=name) for name in ("body-box", "dlco")]
    panel = gather([Tested(n, one.result, one.stored.settings) for n, one in enumerate(sessions, 1)])
    lines = {line.name: line for line in panel.lines}
    assert (panel.pattern, lines["dlco_ml_min_mmhg"].level) == ("normal", "normal")
    frc = lines["frc_l"]
    assert (frc.predicted, frc.lower, frc.upper) == pytest.approx((3.183, 2.167, 4.470), abs=0.001)


def test_the_reasons_give_the_values_in_the_readers_units():
    panel = gather([box(1.8, 10.197, 4.5)])
    assert panel.reasons(Units(pressure="kPa")) == [
        "FRC: 1.80 L, low (2.17 to 4.47)",
        "sRaw: 1.00 kPa·s, normal (up to 1.20)",
        "TLC: 4.50 L, low (5.59 to 8.26)",
    ]


@pytest.mark.parametrize(
    ("tests", "words"),
    [
        ([], "There is no FRC"),
        ([box(sraw=None)], "There is no sRaw"),
        ([box(frc=None)], "There is no FRC"),
        ([made("body-box", {"frc_l": 3, "sraw_cmh2o_s": 6}, {"sex": "male", "age_years": 40})], "give the height"),
        ([made("body-box", {"frc_l": 3, "sraw_cmh2o_s": 6}, MAN | {"age_years": 85})], "ages from 5 to 80"),
        ([made("body-box", {"frc_l": 1, "sraw_cmh2o_s": 6}, {"species": "dog"})], "without the weight"),
        ([made("body-box", {"frc_l": 20, "sraw_cmh2o_s": 6}, {"species": "horse", "weight_kg": 500})], "a horse"),
        ([box(), box(number=2, settings=MAN | {"height_cm": 157})], "Sessions 1 and 2 differ in height"),
        ([box(), box(number=2, settings=MAN | {"sex": "female"})], "differ in sex"),
        ([box(), box(number=2, simulated=True)], "simulated and some are not"),
    ],
)
def test_it_suggests_nothing_without_the_data_and_says_what_is_lacking(tests, words):
    panel = gather(tests)
    assert (panel.pattern, words in panel.suggestion) == (None, True)


def test_each_value_is_the_newest_and_a_refused_test_is_named_but_not_used():
    leak = box(9, 50, number=3, status="refused", reason="The seal leaks.")
    panel = gather([box(3.0, 30, warnings=("Only two occlusions.",)), box(None, 6, number=2), leak])
    assert {line.name: line.session_id for line in panel.lines if line.level} == {"frc_l": 1, "own_sraw_cmh2o_s": 2}
    assert panel.pattern == "normal"
    assert [warning.rpartition(")")[2] for warning in panel.warnings] == [
        " gave no result. The seal leaks.",
        ": Only two occlusions.",
    ]


def test_dilution_supplies_the_volume_and_the_apparatus_is_no_disease():
    # A tube of 4 cmH2O·s/L and 50 mL on airways of 2: sRaw is 2 × (3 + 0.25) + 4 × (3 + 0.25 + 0.05).
    tube = {"apparatus_resistance_cmh2o_s_l": 4.0, "apparatus_dead_space_ml": 50.0}
    tests = (box(None, 19.7, calibration=tube), made("gas-dilution", volume("frc", 3.0), number=2))
    assert (values(*tests)["raw_cmh2o_s_l"], values(*tests)["own_sraw_cmh2o_s"]) == pytest.approx((2, 6.5))
    assert gather(tests).pattern == "normal"
    assert "cannot rule out air trapping" in gather(tests).remarks[-1]


@pytest.mark.parametrize(("weight_kg", "level"), [(8, None), (30, "high")])
def test_an_infant_is_known_by_its_weight_and_not_held_to_an_adults_sraw(weight_kg, level):
    lines = gather([made("body-box", {"sraw_cmh2o_s": 30}, {"weight_kg": weight_kg})]).lines
    assert (lines[0].value, lines[0].level) == (30, level)


def test_the_box_gives_frc_and_a_later_dilution_the_trapped_gas():
    found = values(box(5.0), made("gas-dilution", volume("frc", 3.5), number=2))
    assert (found["frc_l"], found["dilution_frc_l"], found["trapped_gas_l"]) == (5.0, 3.5, 1.5)


def test_the_pattern_is_from_before_a_drug():
    after = box(3.0, 9, number=2, settings=MAN | {"drug": "Salbutamol"}, findings={"drug": "Salbutamol"})
    panel, found = gather([box(3.2, 30), after]), values(box(3.2, 30), after)
    assert (panel.pattern, panel.remarks) == ("obstruction", ("The drug: Salbutamol.",))
    assert (found["sraw_change_percent"], found["frc_change_l"]) == pytest.approx((-70, -0.2))
    assert any("the pattern after it" in remark for remark in gather([after]).remarks)


def test_a_value_whose_interval_takes_in_its_limit_is_called_borderline():
    assert "FRC is borderline" in gather([box(4.5, intervals={"frc_l": (4.4, 4.6)})]).remarks[0]
    assert not gather([box(4.7, intervals={"frc_l": (4.6, 4.8)})]).remarks


@pytest.mark.parametrize(("frc_l", "pattern"), [(0.4, "restriction"), (0.7, "normal"), (1.1, "emphysema")])
def test_a_dog_is_judged_by_its_weight(frc_l, pattern):
    dog = made("body-box", {"frc_l": frc_l, "sraw_cmh2o_s": 4}, {"species": "dog", "weight_kg": 20})
    assert gather([dog]).pattern == pattern


def test_a_site_stands_beside_a_pattern_of_volumes():
    panel = gather([box(5.0, 30), site("lower")])
    assert (panel.pattern, panel.obstruction_site) == ("air-trapping", "lower")
    assert "Lower airway" in panel.suggestion
