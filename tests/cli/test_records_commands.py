import pytest

from clinic import PASSWORD, cheap_passwords, fill, meddle
from eupnea.storage.store import Store

RUN = ("run", "breaths", "--speed", "max", "--duration", 1)


@pytest.fixture
def path():
    with Store() as store:
        fill(store)
    return store.path


def test_verify_fails_and_names_the_row_and_a_restore_mends_it(path, eupnea, tmp_path):
    assert eupnea("backup", tmp_path / "copy.sqlite")[0] == eupnea("verify")[0] == 0
    meddle(path, "UPDATE audit SET operator = 'another' WHERE id = 5")
    status, document, _ = eupnea("verify", "--json")
    assert (status, document["ok"], [(one["table"], one["key"]) for one in document["faults"]]) == (
        3,
        False,
        [("audit", "5")],
    )
    assert "Audit entry 5 was changed" in eupnea("verify")[1]
    assert eupnea("restore", tmp_path / "copy.sqlite")[0] == eupnea("verify")[0] == 0
    assert (eupnea("verify", "--db", tmp_path / "none")[0], (tmp_path / "none").exists()) == (2, False)


def test_erase_asks_first_and_says_what_it_did_not_reach(path, eupnea):
    backup, erase = (
        eupnea("backup", "--json")[1]["backup"],
        ("erase", "--patient", "MRN-70412", "--reason", "Asked for."),
    )
    status, _, errors = eupnea(*erase)
    assert (status, "and sessions 1, 2, for good. Add --yes" in errors) == (2, True)
    assert f"NOT erased: the backup {backup}" in eupnea(*erase, "--yes")[1]
    assert [one["id"] for one in eupnea("sessions", "--json")[1]] == [3]
    assert [one["erased"] for one in eupnea("audit", "--session", 1, "--json")[1]] == [True] * 5


def test_a_script_that_amends_a_report_still_works_and_is_told_so(path, eupnea):
    status, document, errors = eupnea("panel", 2, "--sign", "Second", "--text", "Normal.", "--json")
    assert (status, document["reports"][-1]["reason"], "--reason" in errors) == (0, "No reason was given.", True)
    assert "Give its reason" in eupnea("sign", 1, "--text", "Clear.", "--name", "Second")[2]
    assert (
        "Amended because: Seen again."
        in eupnea("sign", 1, "--text", "Clear.", "--name", "B", "--reason", "Seen again.")[1]
    )


def test_with_operators_a_command_signs_in_but_the_virtual_patient_needs_nobody(path, eupnea, monkeypatch):
    cheap_passwords(monkeypatch)
    monkeypatch.setenv("EUPNEA_NEW_PASSWORD", PASSWORD)
    assert eupnea("operators", "add", "Ada", "--role", "administrator")[0] == 0
    for command in (["sessions"], ["sessions", 3], ["panel"], ["alarms"], ["audit"], [*RUN, "--patient", "MRN-11111"]):
        status, out, errors = eupnea(*command)
        assert (status, out, "EUPNEA_OPERATOR" in errors) == (2, "", True)
    assert eupnea(*RUN, "--json")[1]["session_id"] == eupnea("reanalyze", 4, "--json")[1]["session_id"] == 4

    monkeypatch.setenv("EUPNEA_OPERATOR", "Ada")
    monkeypatch.setenv("EUPNEA_PASSWORD", PASSWORD)
    eupnea(*RUN, "--patient", "MRN-11111")
    eupnea("alarms", "--limits", "dog", "--set", "no_breath_s=35")
    assert "may not sign" in eupnea("reanalyze", 1, "--reason", "Again.")[2]
    assert eupnea("operators", "idle-lock", 3, "--json")[1]["idle_lock_min"] == 3
    who = {(one["action"], one["session_id"]): one["operator"] for one in eupnea("audit", "--json")[1]}
    assert (who["session-started", 5], who["limits-set", None]) == ("Ada", "Ada")
    assert "not signed in" in who["session-started", 4]
    assert eupnea("verify")[0] == 0


def test_finishing_an_erasure_lists_the_backups_and_can_delete_them(path, eupnea):
    backup = eupnea("backup", "--json")[1]["backup"]
    assert eupnea("erase", "--finish", "--backups", "--json")[1]["deleted_backups"] == []
    eupnea("erase", "--patient", "MRN-70412", "--reason", "Asked for.", "--yes")
    assert eupnea("erase", "--finish", "--json")[1]["backups"] == [backup]
    assert f"Deleted the backup {backup}" in eupnea("erase", "--finish", "--backups")[1]
    assert not any(b"MRN-70412" in file.read_bytes() for file in path.parent.rglob("*.sqlite"))


def test_a_backup_with_a_fault_is_restored_only_when_asked_and_the_fault_is_entered(path, eupnea, tmp_path):
    meddle(path, "UPDATE chunks SET samples = zeroblob(length(samples)) WHERE channel_id = 1")
    backup = tmp_path / "copy.sqlite"
    assert eupnea("backup", backup)[0] == 3
    status, _, errors = eupnea("restore", backup)
    assert (status, "--despite-faults" in errors) == (2, True)
    assert eupnea("restore", backup, "--despite-faults", "--json")[1]["faults"] > 0
    (entry,) = (one for one in eupnea("audit", "--json")[1] if one["action"] == "restored-with-faults")
    assert ("co2 in session 1" in entry["detail"], eupnea("verify")[0]) == (True, 3)


def test_a_head_that_is_no_hash_and_a_folder_that_is_not_there_are_refused(path, eupnea, tmp_path):
    head = eupnea("verify", "--json")[1]["head"]
    assert [eupnea("verify", "--head", one)[0] for one in ("", head[:20], head.upper(), "0" * 64)] == [2, 2, 0, 3]
    assert (eupnea("backup", f"{tmp_path}/missing/")[0], (tmp_path / "missing").exists()) == (2, False)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE chunks SET samples = zeroblob(length(samples)) WHERE channel_id = 1",
        "DELETE FROM notes WHERE session_id = 1",
        "UPDATE sessions SET patient_id = 2 WHERE id = 1",
    ],
)
def test_a_session_that_was_changed_cannot_be_signed_and_the_others_can(path, eupnea, change):
    meddle(path, change)
    sign = ("--text", "Clear.", "--name", "B", "--reason", "Seen again.")
    status, _, errors = eupnea("sign", 1, *sign)
    assert (status, "nothing was signed" in errors, eupnea("sign", 3, *sign)[0]) == (2, True, 0)


def test_a_row_that_cannot_be_read_points_to_verify(path, eupnea, tmp_path):
    meddle(path, "UPDATE audit SET at = 'noon' WHERE id = 2", "UPDATE results SET result = '{' WHERE session_id = 3")
    for command in (["audit"], ["export", 3, tmp_path / "out.json"], ["sign", 3, "--text", "Clear.", "--name", "B"]):
        status, _, errors = eupnea(*command)
        assert (status, "`eupnea verify`" in errors) == (2, True)
