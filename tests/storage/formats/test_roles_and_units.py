import numpy as np
import pytest

from eupnea.storage.formats import Column, Survey, survey

BREATHS = np.tile([0.0, 0.0, 0.9, 1.0], 50)


def table(header, *columns):
    rows = zip(np.arange(len(columns[0])) / 10, *columns, strict=True)
    return f"time (s),{header}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("THORAX", "rib"),
        ("Chest (V)", "rib"),
        ("abdomen [mV]", "abdomen"),
        ("Paw (mbar)", "airway_pressure"),
        ("Poeso [cmH2O]", "oesophageal_pressure"),
        ("SaO2", "spo2"),
        ("Saturation %", "spo2"),
        ("Airflow (L/min)", "flow"),
        ("Airflow (cmH2O)", "nasal_pressure"),
        ("Nasal Pressure (Pa)", "nasal_pressure"),
        ("Flow.40ms (L/s)", "flow"),
        ("CO₂ (kPa)", "co2"),
        ("Pulse (bpm)", "heart_rate"),
        ("Pulse (V)", None),
        ("EtCO2 (mmHg)", None),
        ("O2 (uV)", None),
        ("No.", None),
    ],
)
def test_common_labels_find_their_roles(saved, heading, role):
    assert survey(saved(table(heading, BREATHS))).columns[0].role == role


def test_a_survey_shows_what_the_form_must_ask(saved):
    assert survey(saved("CO2,Flow (l/sec),ECG (mV)\n1,2,3\n")) == Survey(
        (Column("CO2", "co2", None), Column("Flow", "flow", "L/s"), Column("ECG", None, None)), needs_rate=True
    )
    assert survey(saved(table("rib", BREATHS))) == Survey((Column("rib", "rib", None),), needs_rate=False)


def test_a_surveyed_name_maps_back_even_when_two_columns_share_a_label(saved, read, refusal):
    contents = table("co2 (mmHg),co2 (mmHg)", 30 * BREATHS, 40 * BREATHS)
    assert "--map co2=NUMBER" in refusal(contents)
    second = survey(saved(contents)).columns[1].name
    assert read(contents, names={"co2": second}).signals["co2"].values.max() == 40


def test_the_roles_own_name_beats_another_label_in_either_order(read):
    assert read(table("Thorax,rib", BREATHS, 2 * BREATHS)).signals["rib"].values.max() == 2
    assert read(table("rib,Thorax", BREATHS, 2 * BREATHS)).signals["rib"].values.max() == 1


@pytest.mark.parametrize(("header", "advice"), [("Thorax,Chest", "--map rib="), ("Flow (V),ECG", "--unit flow=")])
def test_a_doubtful_guess_is_left_out_with_advice(read, header, advice):
    recording = read(table(f"abdomen,{header}", BREATHS, BREATHS, BREATHS))
    assert list(recording.signals) == ["abdomen"]
    assert advice in recording.warnings[0]


def test_a_missing_unit_is_an_error_for_co2_a_named_channel_or_the_only_one(refusal):
    assert "--unit co2=" in refusal(table("rib,co2", BREATHS, BREATHS))
    assert "--unit flow=" in refusal(table("rib,x", BREATHS, BREATHS), names={"flow": "x"})
    assert "--unit flow=" in refusal(table("flow", BREATHS))


def test_a_mapping_overrides_a_guess_and_an_empty_one_drops_it(read):
    recording = read(table("rib,co2", BREATHS, BREATHS), names={"abdomen": "RIB", "co2": ""})
    assert (list(recording.signals), recording.warnings) == (["abdomen"], ())


def test_a_given_unit_overrides_the_files(read):
    recording = read(table("co2 (mmHg)", 5 * BREATHS), units={"co2": "%"}, barometric_mmhg=647)
    assert recording.signals["co2"].values.max() == pytest.approx(30)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    ("heading", "peak", "advice"),
    [("co2 (mmHg)", 5, "co2=kPa"), ("co2 (kPa)", 38, "co2=mmHg"), ("flow (L/s)", 30, "flow=L/min")],
)
def test_values_that_belie_their_unit_are_a_warning(read, heading, peak, advice):
    assert f"--unit {advice}" in read(table(heading, peak * BREATHS)).warnings[0]


def test_room_air_and_a_spike_raise_no_doubt(read):
    assert read(table("co2 (mmHg)", np.random.default_rng(0).normal(0.3, 0.5, 2000))).warnings == ()
    assert read(table("co2 (kPa)", np.r_[5 * BREATHS, 9999])).warnings == ()


def test_a_saturation_of_zero_is_no_reading(read):
    assert np.isnan(read(table("SpO2", [97, 0, 96])).signals["spo2"].values[1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"names": {"c02": "2"}}, "Unknown role 'c02'"),
        ({"names": {"co2": "Capno\n"}}, "It has Thorax and SpO2; name one with --map co2=NAME"),
        ({"names": {"co2": "9"}}, "No channel '9'"),
        ({"names": {"rib": "2", "abdomen": "Thorax"}}, "both rib and abdomen"),
        ({"units": {"co2": "L"}}, "use one of mmHg, kPa, %"),
        ({"rate_hz": 0}, "--rate 0"),
        ({"rate_hz": float("nan")}, "--rate nan"),
        ({"barometric_mmhg": -1}, "barometric"),
    ],
)
def test_a_wrong_option_is_named(refusal, options, cause):
    assert cause in refusal(table("Thorax,SpO2", BREATHS, BREATHS), **options)
