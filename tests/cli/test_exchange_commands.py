import csv
import json
import os
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from capnograms import plain_co2
from eupnea.core.breath import BreathRow
from eupnea.core.errors import EupneaError
from eupnea.core.recording import Note
from eupnea.core.result import Result
from eupnea.station.batch import Batch
from eupnea.station.catalogue import catalogue
from eupnea.station.exporting import export_session
from eupnea.storage.exports.codes import ucum
from eupnea.storage.exports.spreadsheet import lines
from eupnea.storage.records import Patient
from eupnea.storage.store import Store
from synthetic import recording

ENDINGS = (".edf", ".csv", ".breaths.csv", ".events.csv", ".samples.csv", ".json", ".fhir.json")
CO2 = plain_co2(40, 20)
ROW = BreathRow(0.0, 1.5, 4.0, "normal", (), {"peak": 38.125})
BOX = Result("body-box", values={"frc_l": 3.21875, "ic_l": 2.5}, intervals={"frc_l": (3.1, 3.3)}, breaths=(ROW,))


def keep(result, patient=None, settings=None, **log):
    with Store() as store:
        patient_id = patient and store.save_patient(patient).id
        signals = replace(recording(20.0, co2=CO2), **log)
        result = result or catalogue().plugin("breaths").result(signals, catalogue().plugin("breaths").settings())
        return store.add_recording(result.test, signals, settings or {}, patient_id, result)


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def save(path, header="time (s),co2 (mmHg)", *columns):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.c_[np.arange(800) / 20, *(columns or [CO2])], "%.3f", ",", header=header, comments="")
    return path


@pytest.fixture
def exported(eupnea, tmp_path):
    def export(session_id, ending, *flags):
        status, _, errors = eupnea("export", session_id, path := tmp_path / f"out{ending}", *flags)
        assert (status, errors) == (0, "")
        return path

    return export


def test_a_result_that_rests_on_valves_and_calibration_survives_edf(eupnea, exported):
    test = "fraction-sample"
    _, before, _ = eupnea("run", test, "--speed", "max", "--json")
    status, after, _ = eupnea("import", exported(1, ".edf"), "--json")
    assert (status, after["session_id"], after["test"], after["simulated"]) == (0, 2, test, True)
    assert "purity_percent" in after["values"]
    assert after["values"] == pytest.approx(before["values"], rel=1e-3)
    for part in ("findings", "warnings", "prompts"):
        assert after[part] == before[part]


def test_names_stay_text_in_a_spreadsheet(exported):
    path = exported(keep(BOX, Patient("=1+1", "Nguyễn Thị Ánh")), ".csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    frc = next(row for row in table(path) if row["name"] == "frc_l")
    assert (frc["patient"], frc["record_number"]) == ("'=1+1", "Nguyễn Thị Ánh")
    assert [frc[name] for name in ("value", "unit", "low_95", "high_95")] == ["3.21875", "L", "3.1", "3.3"]
    assert lines([("@A1", " +1", "a;=1", "-x", -1.5, "a-b")]) == b"'@A1,' +1,a;'=1,'-x,-1.5,a-b\r\n"


def test_breaths_and_samples_have_a_row_each(exported):
    session_id = keep(BOX)
    (breath,) = table(exported(session_id, ".csv", "--format", "breaths"))
    assert (breath["expiration_start_s"], breath["accepted"], breath["peak"]) == ("1.5", "true", "38.125")
    samples = table(exported(session_id, ".samples.csv"))
    assert [float(row["value"]) for row in samples] == CO2.tolist()
    assert (samples[3]["time_s"], samples[3]["unit"]) == ("0.15", "mmHg")


def test_every_format_says_simulated_and_only_when_it_is(exported):
    notes = (Note(1.0, "mark", "step"),)
    simulated, real = keep(replace(BOX, simulated=True), simulated=True, notes=notes), keep(BOX, notes=notes)
    for ending in ENDINGS:
        assert b"SIMULATED" in exported(simulated, ending).read_bytes()
        assert b"SIMULATED" not in exported(real, ending).read_bytes()


def test_a_refused_result_exports_its_reason_and_no_numbers(exported):
    session_id = keep(replace(BOX, status="refused", reason="The seal leaks."))
    for ending in ENDINGS:
        data = exported(session_id, ending).read_bytes()
        assert b"3.21875" not in data
        assert b"38.125" not in data
        assert (b"The seal leaks." in data) == (ending in (".edf", ".csv", ".json", ".fhir.json"))
    Bundle.model_validate_json(exported(session_id, ".fhir.json").read_bytes())


def test_the_bundle_is_valid_and_coded_only_where_a_code_is_known(exported):
    def observations(session_id):
        bundle = Bundle.model_validate_json(exported(session_id, ".fhir.json").read_bytes())
        urls, (patient, _, *found, report) = [one.fullUrl for one in bundle.entry], [e.resource for e in bundle.entry]
        assert [one.reference for one in (report.subject, *report.result)] == [urls[0], *urls[2:-1]]
        return patient, found

    patient, (frc, ic) = observations(keep(BOX, Patient("<b>x</b>", species="horse", born=date(2015, 1, 2))))
    assert (patient.name[0].text, patient.birthDate) == ("<b>x</b>", date(2015, 1, 2))
    assert patient.extension[0].extension[0].valueCodeableConcept.text == "horse"
    assert (frc.code.coding[0].system, frc.code.coding[0].code) == ("http://loinc.org", "19846-5")
    assert (float(frc.valueQuantity.value), frc.valueQuantity.code) == (3.21875, "L")
    assert float(frc.component[0].valueRange.high.value) == 3.3
    assert ic.code.coding is None
    assert observations(keep(replace(BOX, test="gas-dilution")))[1][0].code.coding is None
    assert [ucum(unit) for unit in ("mmHg", "cmH₂O·s/L", "furlong")] == ["mm[Hg]", "cm[H2O].s/L", None]


def test_a_deidentified_file_holds_nothing_of_the_person(exported):
    private = ("Quixote", "MRN77", "1921", "2019", "ward9", "Sancho", "Dulcinea", "Rocinante", "103.25")
    notes = (
        Note(0.0, "mark", "override", "Tested without a valid calibration. The reason given: Sancho said so"),
        Note(0.0, "mark", "calibration", "CO₂ of 2019-04-05 by Sancho"),
        Note(1.0, "mark", "annotation", "Dulcinea came in"),
        Note(2.0, "mark", "annotation", "Sleep stage N2"),
        Note(3.0, "prompt", "label", "Write “Rocinante” on it"),
    )
    log = {"notes": notes, "source": "ward9.csv", "began": "2019-04-05T10:00:00", "warnings": ("ward9.csv is cut.",)}
    patient = Patient("Don Quixote", "MRN77", born=date(1921, 1, 1))
    session_id = keep(None, patient, {"age_years": 103.25, "preset": "Rocinante"}, **log)
    named = exported(session_id, ".json").read_text()
    assert all(word in named for word in private)
    for ending in ENDINGS:
        data = exported(session_id, ending, "--deidentified").read_bytes()
        words = (*private, date.today().isoformat())
        assert [word for word in words if word.encode() in data and not word.isdigit()] == []
        assert not any(mark in data for mark in (b"1921-", b"2019-", b"-1921", b"-2019", b"05.04.19"))
    left = json.loads(exported(session_id, ".json", "--deidentified").read_text())
    assert (left["settings"]["age_years"], left["session_id"]) == (90, None)
    assert left["values"]["rate_per_min"] == pytest.approx(15, abs=0.05)
    assert "Sleep stage N2" in [note["text"] for note in left["notes"]]
    assert left["warnings"][0] == "Tested without a valid calibration."
    assert "withheld" in left["warnings"][1]


def test_deidentifying_withholds_a_label_and_keeps_a_formula(exported):
    session_id = keep(Result("breath-sample"), settings={"label": "Sancho", "limits": "peak > 30"})
    settings = json.loads(exported(session_id, ".json", "--deidentified").read_text())["settings"]
    assert settings == {"label": "withheld", "limits": "peak > 30"}


def test_a_pdf_is_written_for_a_test_and_for_its_visit(exported):
    session_id = keep(BOX)
    test, visit = exported(session_id, ".pdf").read_bytes(), exported(session_id, ".pdf", "--visit").read_bytes()
    assert test[:5] == visit[:5] == b"%PDF-"
    assert len(test) != len(visit)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ((1, "out.xyz"), "names no format"),
        ((1, "out.csv", "--format", "fhir"), "ends in .json"),
        ((1, "out.edf", "--visit"), "ends in .pdf"),
        ((1, "absent/out.csv"), "there is no folder"),
        ((1, "link.csv"), "session store"),
        ((1, "first.csv"), "was read from"),
        ((2, "out.csv"), "no session 2"),
        ((1, "out.csv", "--db", "absent.sqlite"), "no store"),
    ],
)
def test_a_wrong_export_is_named_and_changes_nothing(eupnea, tmp_path, monkeypatch, arguments, why):
    keep(BOX, source="first.csv")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.csv").symlink_to(tmp_path / "home/eupnea.sqlite")
    (tmp_path / "first.csv").write_text("kept")
    status, _, errors = eupnea("export", *arguments)
    assert (status, why in errors) == (2, True)
    assert sorted(one.name for one in tmp_path.iterdir()) == ["first.csv", "home", "link.csv"]
    assert (len(eupnea("sessions", "--json")[1]), (tmp_path / "first.csv").read_text()) == (1, "kept")


def test_a_full_disk_or_cancel_leaves_the_old_file_as_it_was(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    session_id, path = keep(BOX), tmp_path / "out.csv"
    with Store() as store:
        export_session(store, session_id, path, "breaths")
        old = path.read_bytes()
        with pytest.raises(EupneaError, match="cancelled"):
            export_session(store, session_id, path, cancelled=lambda: True)
        monkeypatch.setattr(os, "fsync", full)
        with pytest.raises(EupneaError, match="No space left"):
            export_session(store, session_id, path)
    assert (path.read_bytes(), len(list(tmp_path.iterdir()))) == (old, 2)


def test_a_batch_gives_every_file_a_row_and_does_not_read_its_own_table(eupnea, tmp_path):
    folder = tmp_path / "study"
    save(folder / "=good.csv")
    save(folder / "deeper/flat.csv", "time (s),co2 (mmHg)", 0 * CO2)
    (folder / "bad.edf").write_bytes(b"0       " + bytes(40))
    (folder / ".hidden").write_text("x")
    for _ in range(2):
        status, _, progress = eupnea("batch", "breaths", folder, folder / "table.csv")
    good, bad, flat = table(folder / "table.csv")
    assert (status, progress.count("/3 ")) == (0, 3)
    assert (good["file"], good["status"], float(good["etco2_mmhg"])) == ("'=good.csv", "ok", pytest.approx(38))
    assert (bad["status"], bad["etco2_mmhg"], "header" in bad["reason"]) == ("unreadable", "", True)
    assert (flat["file"], flat["status"], "No breaths" in flat["reason"]) == ("deeper/flat.csv", "refused", True)
    assert not (tmp_path / "home").exists()
    assert eupnea("batch", "breaths", folder / "deeper", tmp_path / "none.csv")[0] == 3
    assert "one of the recordings" in eupnea("batch", "breaths", folder, folder / "=good.csv")[2]
    assert "Weight" in eupnea("batch", "breaths", folder, tmp_path / "t.csv", "--set", "weight_kg=0")[2]


def test_a_cancelled_batch_keeps_what_was_done(tmp_path):
    paths = [save(tmp_path / "study" / name) for name in ("a.csv", "b.csv")]
    batch = Batch("breaths", tmp_path / "study", tmp_path / "table.csv")
    batch.write(batch.files(), [batch.row(paths[0])])
    assert [row["status"] for row in table(batch.table)] == ["ok", "cancelled"]


def test_import_stores_each_readable_file_even_without_a_result(eupnea, tmp_path):
    files = (save(tmp_path / "a.csv"), tmp_path / "absent.csv", save(tmp_path / "b.csv", "time,SpO2", 97 + 0 * CO2))
    status, found, errors = eupnea("import", *files, "--json")
    assert (status, "absent.csv" in errors) == (2, True)
    assert [(one["session_id"], one["status"]) for one in found] == [(1, "ok"), (None, "refused"), (2, "refused")]
    assert found[0]["channels"] == [{"role": "co2", "rate_hz": 20, "start_s": 0, "unit": "mmHg", "samples": 800}]
    listed = eupnea("sessions", "--json")[1]
    assert [(one["test"], one["duration_s"], one["state"]) for one in listed] == [("breaths", 40, "complete")] * 2
    assert eupnea("import", files[2])[0] == 0
    assert eupnea("import", files[2], "--test", "dead-space")[0] == 2


def test_import_takes_the_patient_the_settings_and_the_input_options(eupnea, tmp_path):
    with Store() as store:
        store.save_patient(Patient("Ann", "A1", weight_kg=61))
    path = save(tmp_path / "a.csv", "time (s),co2 (%)", -CO2 / 38 * 5)
    flags = ("--patient", "A1", "--set", "barometric_mmhg=647", "--invert", "co2", "--test", "breaths", "--json")
    assert eupnea("import", path, *flags)[1]["values"]["etco2_mmhg"] == pytest.approx(0.05 * (647 - 47))
    (entry,) = eupnea("sessions", "--json")[1]
    assert (entry["patient"], entry["settings"]["weight_kg"]) == ("Ann", 61)


@pytest.mark.parametrize(
    ("born", "age_years"), [(date(2010, 4, 5), pytest.approx(9, abs=0.01)), (date(2020, 1, 1), None)]
)
def test_age_is_taken_on_the_day_of_the_recording(eupnea, exported, born, age_years):
    path = exported(keep(None, began="2019-04-05T10:00:00"), ".edf")
    with Store() as store:
        store.save_patient(Patient("Ann", "A1", born=born))
    warnings = eupnea("import", path, "--patient", "A1", "--json")[1]["warnings"]
    assert eupnea("sessions", "--json")[1][-1]["settings"]["age_years"] == age_years
    assert any("birth" in text for text in warnings) == (age_years is None)


@pytest.mark.parametrize(
    ("channels", "test"),
    [("flow (L/s),Pbox (cmH2O),shutter", "body-box"), ("co2 (mmHg),flow (L/s),rib", "breaths")],
)
def test_the_test_follows_the_channels_and_a_guess_that_fails_falls_back(eupnea, tmp_path, channels, test):
    path = save(tmp_path / "a.csv", f"time (s),{channels}", CO2, 0 * CO2, 0 * CO2)
    assert eupnea("import", path, "--json")[1]["test"] == test


def test_a_signed_result_goes_out_as_final_until_it_is_replaced(eupnea, exported):
    def report(*flags):
        return Bundle.model_validate_json(exported(1, ".fhir.json", *flags).read_bytes()).entry[-1].resource

    keep(None)
    assert report().status == "preliminary"
    eupnea("sign", 1, "--text", "Even breathing.", "--name", "Ada")
    signed = report()
    assert (signed.status, signed.resultsInterpreter[0].display) == ("final", "Ada")
    assert signed.conclusion.startswith("Even breathing.")
    assert "Even" not in report("--deidentified").conclusion
    eupnea("reanalyze", 1, "--set", "weight_kg=70", "--reason", "Weighed")
    assert (report().status, report().resultsInterpreter) == ("preliminary", None)


def test_with_operators_import_and_export_need_a_sign_in_and_enter_the_trail(eupnea, tmp_path, monkeypatch):
    source, out = save(tmp_path / "a.csv"), tmp_path / "out.json"
    keep(BOX)
    monkeypatch.setenv("EUPNEA_NEW_PASSWORD", "a long password")
    eupnea("operators", "add", "Ada", "--role", "administrator")
    assert (eupnea("import", source)[0], eupnea("export", 1, out)[0], out.exists()) == (2, 2, False)
    monkeypatch.setenv("EUPNEA_OPERATOR", "Ada")
    monkeypatch.setenv("EUPNEA_PASSWORD", "a long password")
    assert eupnea("export", 1, out)[0] == 0
    with Store() as store:
        entry = store.audit.entries(session_id=1)[-1]
    assert (entry.action, entry.detail) == ("session-exported", "json, to out.json")


def test_an_export_or_a_batch_replaces_its_own_files_and_no_recording(eupnea, exported, tmp_path):
    session_id, study = keep(BOX, Patient("Ann")), save(tmp_path / "study/a.csv").parent
    for ending in ENDINGS:
        exported(session_id, ending), exported(session_id, ending, "--deidentified"), exported(session_id, ending)
    eupnea("import", tmp_path / "out.edf")
    assert "session 2 was read from" in eupnea("export", 1, tmp_path / "out.edf")[2]
    for name in ("raw.csv", "raw.edf", "raw.json"):
        before = save(path := tmp_path / name).read_bytes()
        assert (eupnea("export", 1, path)[0], eupnea("batch", "breaths", study, path)[0]) == (2, 2)
        assert path.read_bytes() == before


def test_another_patients_file_is_refused_and_if_overruled_takes_this_ones_body(eupnea, exported):
    path = exported(keep(None, Patient("Ann Lee", "A1", sex="female"), {"sex": "female", "weight_kg": 61}), ".edf")
    with Store() as store:
        store.save_patient(Patient("Bob", "B2", sex="male", weight_kg=90))
    status, _, errors = eupnea("import", path, "--patient", "B2")
    assert (status, "A1, not B2" in errors, len(eupnea("sessions", "--json")[1])) == (2, True, 1)
    (warning,) = eupnea("import", path, "--patient", "B2", "--despite-header", "--json")[1]["warnings"]
    settings = eupnea("sessions", "--json")[1][-1]["settings"]
    assert ("another record number" in warning, settings["sex"], settings["weight_kg"]) == (True, "male", 90)
    assert eupnea("import", path, "--patient", "A1", "--json")[1]["warnings"] == []
    nameless = path.with_name("nameless.edf")
    eupnea("export", 1, nameless, "--deidentified")
    assert "from the file: weight, sex." in eupnea("import", nameless, "--patient", "B2", "--json")[1]["warnings"][-1]


@pytest.mark.parametrize(
    ("who", "status", "words"),
    [
        ("0mrn77 F 02-AUG-1951 Lee_Ann", 0, ""),
        ("X X X X", 0, ""),
        ("Bed 4, second night", 0, ""),
        ("X M X Marsh", 0, "another name and sex"),
        ("X F 03-AUG-1951 X", 2, "1951-08-03, not 1951-08-02"),
        ("MRN-78 X X X", 2, "MRN-78, not MRN-77"),
    ],
)
def test_any_recorders_header_is_held_against_the_patient(eupnea, exported, who, status, words):
    path = exported(keep(None, Patient("Ann Lee", "MRN-77", born=date(1951, 8, 2), sex="female")), ".edf")
    data = path.read_bytes()
    path.write_bytes(data[:8] + who.ljust(80).encode() + data[88:].replace(b"Eupnea_", b"Others_"))
    found, out, errors = eupnea("import", path, "--patient", "MRN-77")
    assert (found, words in out + errors, "header" in out + errors) == (status, True, bool(words))


@pytest.mark.parametrize(("exact", "rounded"), [(47.6214, 47), (7.3018, 7.25), (0.011, 0.011)])
def test_a_deidentified_age_is_in_whole_years_or_months_and_a_newborns_in_days(exported, exact, rounded):
    path = exported(keep(None, settings={"age_years": exact}), ".json", "--deidentified")
    assert json.loads(path.read_text())["settings"]["age_years"] == rounded
