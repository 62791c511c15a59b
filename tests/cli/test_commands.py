import subprocess
import sys

import numpy as np
import pytest

from capnograms import plain_co2


@pytest.fixture
def capnogram(tmp_path):
    """A minute at 15 breaths a minute and 5 kPa, which is 37.5 mmHg."""
    path = tmp_path / "plain.csv"
    np.savetxt(path, plain_co2(60, 50, level=5), "%.3f", header="CO2", comments="")
    return path


DESCRIBED = ("--rate", "50", "--unit", "co2=kPa")


def test_tests_lists_channels_settings_and_scenarios(eupnea):
    status, listed, _ = eupnea("tests", "--json")
    sample = next(one for one in listed if one["name"] == "breath-sample")
    assert status == 0
    assert {"breath_type", "run_length", "fallback", "species"} <= {one["name"] for one in sample["settings"]}
    assert "erratic-newborn" in sample["scenarios"]
    assert "co2" in sample["channels"]["needs"][0]
    assert "run_length: 1 to 5 (default 3)" in eupnea("tests")[1]
    assert eupnea("tests", "breath-sample", "--json")[1] == [sample]


def test_analyze_gives_the_rate_and_level_of_a_file_and_stores_nothing(eupnea, capnogram, tmp_path):
    status, result, _ = eupnea("analyze", "breaths", capnogram, *DESCRIBED, "--json")
    assert status == 0
    assert result["values"]["rate_per_min"] == pytest.approx(15, abs=0.05)
    assert result["values"]["etco2_mmhg"] == pytest.approx(37.5, abs=0.1)
    assert not (tmp_path / "home").exists()


def test_one_bad_file_does_not_stop_the_others(eupnea, capnogram):
    status, results, errors = eupnea("analyze", "breaths", "absent.csv", capnogram, *DESCRIBED, "--json")
    assert (status, [one["status"] for one in results]) == (2, ["refused", "ok"])
    assert "absent.csv" in errors


def test_no_valid_result_is_status_3_with_one_json_document(eupnea, capnogram):
    status, result, _ = eupnea(
        "analyze", "breath-sample", capnogram, *DESCRIBED, "--set", "resting_rate_per_min=40", "--json"
    )
    assert (status, result["status"], result["values"]) == (3, "refused", {})
    assert "No breath met the criteria" in result["reason"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyse breaths FILE", "did you mean analyze"),
        ("analyze breath FILE", "no test called 'breath'"),
        ("analyze breaths FILE", "--unit co2=|--rate"),
        ("analyze breaths FILE --rate -5", "above zero"),
        ("analyze breaths FILE --set height_cm=1.8", "15 to 260 cm"),
        ("analyze breaths FILE --set exclude_s=soon", "takes a list"),
        ("run breaths --scenario nobody", "nobody"),
        ("run breaths --fault gremlins@3", "no fault called 'gremlins'"),
        ("run breaths --replay FILE --fault apnoea@3", "needs the virtual patient"),
        ("run breaths --speed warp", "neither max nor"),
        ("run breaths --patient 42", "record number '42'"),
        ("tests breath", "no test called 'breath'"),
        ("sessions 7", "no session 7"),
        ("absent.edf", "absent.edf"),
    ],
)
def test_a_wrong_call_is_status_2_with_one_line_that_names_the_cause(eupnea, capnogram, arguments, cause):
    status, out, errors = eupnea(*(capnogram if word == "FILE" else word for word in arguments.split()))
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert any(one in errors for one in cause.split("|"))


@pytest.mark.parametrize("command", ["sessions 1", "reanalyze 1", "operators", "panel", "verify"])
def test_a_mistyped_store_is_named_and_not_made(eupnea, tmp_path, command):
    status, _, errors = eupnea(*command.split(), "--db", tmp_path / "typo.sqlite")
    assert (status, "There is no store at" in errors, [*tmp_path.iterdir()]) == (2, True, [])


def test_run_stores_a_session_that_can_be_listed_shown_and_analysed_again(eupnea):
    status, ran, _ = eupnea("run", "breaths", "--speed", "max", "--duration", 30, "--fault", "cannula-off@14", "--json")
    assert (status, ran["ended_safe"], ran["simulated"]) == (0, True, True)
    assert "Verify cannula attached" in ran["prompts"]
    (listed,) = eupnea("sessions", "--json")[1]
    assert (listed["id"], listed["test"], listed["state"]) == (ran["session_id"], "breaths", "complete")
    assert listed["duration_s"] == pytest.approx(30, abs=0.2)
    assert "SIMULATED" in eupnea("sessions")[1]
    assert "SIMULATED" in eupnea("sessions", 1)[1]
    assert eupnea("sessions", "--find", "BREATHS resting", "--json")[1] == [listed]
    assert eupnea("sessions", "--find", "breaths newborn")[1] == "None matches.\n"

    inside_s = ran["breaths"][1]["expiration_start_s"]
    again = eupnea("reanalyze", 1, "--set", f"exclude_s={inside_s}", "--json")[1]
    assert again["values"]["breath_count"] == ran["values"]["breath_count"] - 1


def test_a_real_capnogram_replayed_gives_the_breath_that_analysis_gives(eupnea, shared):
    file = (shared / "data/capnobase/co2/0029_co2.csv.gz", "--rate", 300, "--unit", "co2=kPa", "--json")
    _, analysed, _ = eupnea("analyze", "breath-sample", *file)
    status, replayed, _ = eupnea("run", "breath-sample", "--speed", "max", "--replay", *file)
    assert (status, replayed["values"], replayed["breaths"]) == (0, analysed["values"], analysed["breaths"])
    assert 270 < replayed["values"]["sample_start_s"] < 330
    assert "etcoc_ppm" not in replayed["values"]
    assert [one["state"] for one in eupnea("sessions", "--json")[1]] == ["complete"]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can be without a display")
def test_the_window_says_so_when_there_is_no_display(eupnea, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, _, errors = eupnea()
    assert (status, "no display" in errors) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX terminals and signals")
def test_at_a_terminal_a_prompt_takes_a_typed_answer_and_ctrl_c_is_stop():
    import os
    import pty
    import signal

    keyboard, terminal = pty.openpty()
    command = [sys.executable, "-m", "eupnea", "run", "breath-sample"]
    with subprocess.Popen(command, stdin=terminal, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        assert "[1] Ready" in run.stderr.readline()
        os.write(keyboard, b"1\n")
        assert "Purging" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
        out, errors = run.communicate()
    os.close(keyboard)
    os.close(terminal)
    assert (run.returncode, "Stopped by the operator" in out, "Traceback" in errors) == (3, True, False)
