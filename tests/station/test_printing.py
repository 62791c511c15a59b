"""What the printed reports say."""

from dataclasses import replace
from datetime import date

import pytest

from eupnea import __version__
from eupnea.core.display import DISCLAIMER, Units
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Note, Recording
from eupnea.core.result import Figure, Result, Series
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Start
from eupnea.station.printing import chosen_paper, session_pdf, visit_pdf
from eupnea.station.sources import Virtual
from eupnea.station.visits import OpenVisit, visits
from eupnea.storage.home import data_folder
from eupnea.storage.records import Patient
from eupnea.storage.store import Store
from printed import backdate, pages, read, words
from visiting import MAN, box, keep, made

NAME, NUMBER = "Nguyễn Thị Ánh", "MRN-4471"
FRC = {"frc_l": 5.0, "frc_predicted_l": 3.2, "frc_lower_l": 2.17, "frc_upper_l": 4.47, "frc_z": 2.2}


@pytest.fixture
def store():
    with Store() as opened:
        opened.save_patient(Patient(NAME, NUMBER, born=date(1984, 5, 6)))
        yield opened


def visit_of(store):
    return OpenVisit.load(store, visits(store.sessions(1))[-1])


def test_a_value_stands_with_its_interval_and_reference(store):
    more = {"intervals": {"frc_l": (4.8, 5.2)}, "warnings": ("A leak.",), "findings": {"frc_method": "occlusion"}}
    settings = {**MAN, "barometric_mmhg": 700.0}
    keep(store, made("body-box", FRC, settings, calibration={"box_volume_l": 650.0}, **more), 1)
    content = session_pdf(store, 1)
    text = words(content)
    for expected in (
        f"{NAME} · No. {NUMBER} · born 1984-05-06",
        "FRC 5.00 L 4.800–5.200 * 3.20 156 2.17–4.47 +2.20 ▲ high",
        "Warning: A leak.",
        "FRC method occlusion",
        "Box volume 650 L",
        "Barometric pressure 700 mmHg (default 760 mmHg)",
        "NOT SIGNED",
        f"Eupnea {__version__}",
    ):
        assert expected in text
    assert (text.count(DISCLAIMER), "SIMULATED" in text, "lower limit" in text) == (1, False, False)


@pytest.mark.parametrize(("species", "judged"), [("human", True), ("horse", False)])
def test_only_the_panels_limits_are_added(store, species, judged):
    keep(store, box(sraw=30, settings={**MAN, "species": species}), 1)
    assert ("up to 12.24 ▲ high" in words(session_pdf(store, 1))) == judged


def test_units_are_those_chosen_in_the_window(store):
    keep(store, made("breaths", {"etco2_mmhg": 45.0}), 1)
    assert "45.0 mmHg" in words(session_pdf(store, 1))
    (data_folder() / "window.ini").write_text("[General]\ngas=kPa\n")
    assert "6.00 kPa" in words(session_pdf(store, 1))
    assert "45.0 mmHg" in words(session_pdf(store, 1, units=Units()))


def test_the_paper_follows_the_country_unless_it_is_named(monkeypatch):
    monkeypatch.delenv("EUPNEA_PAPER", raising=False)
    for place, paper in (("en_GB.UTF-8", "A4"), ("en_US.UTF-8", "Letter")):
        monkeypatch.setenv("LC_ALL", place)
        assert chosen_paper() == paper
    monkeypatch.setenv("EUPNEA_PAPER", "a4")
    assert chosen_paper() == "A4"
    monkeypatch.setenv("EUPNEA_PAPER", "A3")
    with pytest.raises(EupneaError, match="A4 or Letter"):
        chosen_paper()


@pytest.mark.parametrize("printer", [session_pdf, visit_pdf])
@pytest.mark.parametrize("status", ["refused", "aborted"])
def test_a_test_with_no_result_gives_its_reason_and_no_numbers(store, printer, status):
    figure = Figure("Loop", "x", "y", "L", (Series("4.31 L", (0, 1), (0, 1)),))
    left = {"findings": {"occlusion_1": "4.31 L"}, "figures": (figure,)}
    keep(store, made("body-box", {"frc_l": 4.31}, status=status, reason="The seal leaks.", **left), 1)
    text = words(printer(store, 1))
    assert ("The seal leaks." in text, "4.31" in text) == (True, False)


def test_a_running_test_is_said_to_be_so(store):
    recorder = keep(store, box(), 1, finish=False)
    assert "still being recorded" in words(visit_pdf(store, 1))
    recorder.close()


def test_earlier_visits_are_the_same_patients_and_never_mix_with_simulated_ones(store):
    other = store.save_patient(Patient("Other")).id
    for test, whose in ((box(2.51), 1), (box(2.62), other), (box(2.73, simulated=True), 1), (box(3.0), 1)):
        keep(store, test, whose)
    for number in (1, 2, 3):
        backdate(store, number, "2020-03-04 12:00:00")
    for text in (words(session_pdf(store, 4)), words(visit_pdf(store, 4))):
        assert [number in text for number in ("2020-03-0", "2.51", "2.62", "2.73")] == [True, True, False, False]
    assert "FRC L 3.00 2.51 +0.49" in words(visit_pdf(store, 4))
    assert all("SIMULATED" in page for page in pages(visit_pdf(store, 3)))


def test_a_visit_has_every_test_of_its_day_from_any_of_them(store):
    keep(store, box(), 1)
    keep(store, made("a-plugin-that-has-gone", {"peak_mmhg": 41.25}, {**MAN, "weight_kg": 99}), 1)
    for number in (1, 2):
        first, *rest = pages(visit_pdf(store, number))
        assert ("No abnormality found" in first, "76 kg" in first) == (True, True)
        assert all(expected in " ".join(rest) for expected in ("41.25", "99 kg", "does not cover it"))


def test_a_signature_stands_only_under_what_was_signed(store):
    keep(store, box(3.21), 1)
    draft = visit_of(store).write(store, "First <b>words</b>")
    assert "NOT SIGNED. The text above is a draft." in words(visit_pdf(store, 1))
    signed = draft.write(store, "First <b>words</b>", "Dr Ä")
    text = words(visit_pdf(store, 1))
    assert ("First <b>words</b> Signed by Dr Ä" in text, "NOT SIGNED" in text) == (True, False)

    store.add_result(1, MAN, box(5.43).result)
    changed = visit_pdf(store, 1)
    assert all("NOT SIGNED" in page for page in pages(changed))
    assert ("5.43" in words(changed), "3.21" in words(changed)) == (True, False)

    visit_of(store).write(store, "Second words", "Dr B", "Wrong height")
    text = words(visit_pdf(store, 1))
    assert "amended Second words Signed by Dr B" in text
    assert "Reason for the amendment Wrong height" in text
    assert "Version 1, replaced. Signed by Dr Ä" in text
    first = words(visit_pdf(store, 1, report_id=signed.report.id))
    assert ("REPLACED" in first, "3.21" in first, "5.43" in first, "Second" in first) == (True, True, False, False)
    with pytest.raises(EupneaError, match="no signed report"):
        visit_pdf(store, 1, report_id=draft.report.id)


def test_a_single_result_is_signed_until_it_is_amended(store):
    keep(store, made("breaths", {"etco2_mmhg": 45.0}), 1)
    store.signatures.add(1, store.results(1)[-1].id, "Raised CO₂", "Dr A")
    for printer in (session_pdf, visit_pdf):
        text = words(printer(store, 1))
        assert ("Raised CO₂ Signed by Dr A" in text, "NOT SIGNED" in text) == (True, False)
    keep(store, box(), 1)
    assert all("PARTLY SIGNED" in page for page in pages(visit_pdf(store, 1)))
    store.add_result(1, MAN, made("breaths", {"etco2_mmhg": 39.0}).result, "A leak was found")
    text = words(session_pdf(store, 1))
    assert all(one in text for one in ("39.0", "NOT SIGNED", "Signed earlier", "Reason: A leak was found"))
    hidden = words(session_pdf(store, 1, deidentified=True))
    assert [one in hidden for one in ("39.0", "Dr A", "Raised", "leak was")] == [True, False, False, False]


def test_a_deidentified_report_has_no_name_number_date_file_or_free_text(store):
    notes = (
        Note(0, "mark", "calibration", "Flow no. 1 (2019-07-08 09:00, Nordmann)"),
        Note(0, "mark", "override", "Tested without a valid calibration. The reason given: Hurried"),
    )
    recording = Recording({}, "ward7.edf", notes=notes, warnings=("Gap in ward7.edf",), began="2019-07-08T10:00:00")
    settings = {**MAN, "age_years": 97, "drug": "Secretol"}
    logged = catalogue().plugin("body-box").result(recording, catalogue().plugin("body-box").settings.parse(settings))
    result = replace(box(3.21).result, findings={**logged.findings, "drug": "Secretol"}, warnings=logged.warnings)
    store.add_recording("body-box", recording, settings, 1, result)
    visit_of(store).write(store, "Smokes", "Dr Hidden")
    secrets = ("Nguy", NUMBER, "1984", "2019", str(date.today()), "ward7", "Secretol", "Nordmann", "Hurried", "97 y")
    for printer, written in ((session_pdf, ()), (visit_pdf, ("Smokes", "Hidden"))):
        whole, content = words(printer(store, 1)), printer(store, 1, deidentified=True)
        left = f"{words(content)} {read(content).metadata}"
        assert [one for one in (*secrets, *written) if one not in whole or one in left] == []
        assert f"D:{date.today().year}" not in left
        assert ("90 years or over" in left, "Tested without a valid calibration." in left) == (True, True)


def test_a_whole_test_prints_with_its_figures(runner):
    finished = runner.run(Start("dead-space", Virtual("resting-adult"), duration_s=25))
    result: Result = runner.store.results(1)[-1].result
    for deidentified in (False, True):
        text = words(session_pdf(runner.store, finished.session_id, deidentified=deidentified))
        assert f"Fowler dead space {result.values['fowler_dead_space_ml']:.1f} mL" in text
        assert ("Volumetric capnogram" in text, "SIMULATED" in text) == (True, True)


def test_an_earlier_test_with_none_of_these_values_is_not_listed(store):
    keep(store, made("body-box", {"sraw_cmh2o_s": 6.0}), 1)
    keep(store, made("body-box", {"frc_l": 3.0}), 1)
    keep(store, made("body-box", {"frc_l": 3.1}), 1)
    assert ["Earlier visits" in words(session_pdf(store, number)) for number in (2, 3)] == [False, True]


def test_a_calibration_has_no_patient_no_sign_off_and_no_instruction_for_the_moment(store):
    keep(store, made("gas-calibration", {"span": 1.02}, {}, findings={"now": "Shut the bottles."}, simulated=True))
    text = words(session_pdf(store, 1))
    assert "results of an emulated rig" in text
    assert [one for one in ("NOT SIGNED", "Interpretation", "virtual patient", "bottles") if one in text] == []
