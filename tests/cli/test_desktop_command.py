import json
import os
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Desktop entries are for Linux")

AWKWARD = 'it\'s 100% "mine" $HOME `id` \\ é'


def program(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def tool(name):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed.")
    return name


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(folder := tmp_path / f"data {AWKWARD}"))
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:")
    return folder


def test_the_entry_is_valid_and_removal_leaves_what_is_not_its_own(eupnea, data):
    (data / "eupnea").mkdir(parents=True)
    (data / "eupnea" / "eupnea.sqlite").touch()
    status, installed, _ = eupnea("desktop", "install", "--json")
    entry = data / "applications" / "eupnea.desktop"
    checked = subprocess.run([tool("desktop-file-validate"), entry], capture_output=True, text=True)
    assert (status, checked.returncode, checked.stdout) == (0, 0, "")
    assert "application/x-edf=eupnea.desktop" in (data / "applications" / "mimeinfo.cache").read_text()
    assert "<svg" in (data / "icons/hicolor/scalable/apps/eupnea.svg").read_text()

    assert sorted(eupnea("desktop", "remove", "--json")[1]["files"]) == sorted(installed["files"])
    assert not any(Path(one).exists() for one in installed["files"])
    assert (data / "eupnea" / "eupnea.sqlite").exists()
    assert eupnea("desktop", "remove")[:2] == (0, "There was no desktop entry.\n")


def test_glib_hands_a_recording_to_this_python_whatever_their_names(eupnea, data, tmp_path, monkeypatch):
    noting = f"import json, sys; json.dump(sys.argv[1:], open({str(tmp_path / 'called')!r}, 'w'))"
    (tmp_path / "note.py").write_text(noting)
    python = program(tmp_path / AWKWARD / "python", f'exec "{sys.executable}" -IS "{tmp_path}/note.py" "$@"')
    monkeypatch.setattr(sys, "executable", str(python))
    eupnea("desktop", "install")
    night = tmp_path / f"{AWKWARD}.edf"
    # Reading its output to the end waits for the program that it started.
    subprocess.run(
        [tool("gio"), "launch", data / "applications/eupnea.desktop", night], capture_output=True, check=True
    )
    assert json.loads((tmp_path / "called").read_text()) == ["-P", "-m", "eupnea", "window", "--", str(night)]


@pytest.mark.parametrize(
    ("python", "shown"),
    [
        ("exit 0", None),
        ('[ "$2" = -c ] && exit 1; echo "eupnea: No <such> file." >&2; exit 2', "--text=No <such> file."),
        ('[ "$2" = -c ] && exit 1; exit 139', "It gave no reason (status 139)."),
        (None, "is gone. Install Eupnea again"),
    ],
)
def test_a_failure_to_start_is_shown_even_without_qt(tmp_path, monkeypatch, python, shown):
    launcher = files("eupnea.resources") / "desktop" / "open.sh"
    program(tmp_path / "bin" / "zenity", 'echo "$@"')
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    if python:
        program(tmp_path / "python", python)
    ran = subprocess.run(["sh", launcher, tmp_path / "python"], capture_output=True, text=True)
    assert (ran.returncode != 0, shown in ran.stdout if shown else not ran.stdout) == (bool(shown), True)


@pytest.mark.parametrize(
    ("name", "value", "cause"), [("platform", "darwin", "for Linux"), ("executable", "/a\nb", "control character")]
)
def test_a_refusal_names_its_cause_and_writes_nothing(eupnea, data, monkeypatch, name, value, cause):
    with monkeypatch.context() as patch:
        patch.setattr(sys, name, value)
        status, _, errors = eupnea("desktop", "install")
    assert (status, cause in errors, data.exists()) == (2, True, False)


def test_a_data_folder_that_cannot_be_written_is_named(eupnea, data):
    data.touch()
    status, _, errors = eupnea("desktop", "install")
    assert (status, f"Cannot change {data}" in errors) == (2, True)
