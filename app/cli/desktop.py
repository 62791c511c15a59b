"""The command `desktop`, which puts Eupnea in the applications menu of a freedesktop.org desktop."""

import os
import re
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ..core.display import printable
from ..core.errors import EupneaError
from . import flags
from .output import show, warn

_ENTRY, _LAUNCHER = "applications/eupnea.desktop", "eupnea-desktop/open.sh"
_ICON, _TYPES = "icons/hicolor/scalable/apps/eupnea.svg", "mime/packages/eupnea.xml"
_COPIES = {_LAUNCHER: "desktop/open.sh", _ICON: "icons/eupnea.svg", _TYPES: "desktop/recordings.xml"}
"""By its place in the data folder, each resource that the entry needs."""


def declare(commands: flags.Commands) -> None:
    words = "add Eupnea to your applications menu, or take it out (Linux)"
    flags.command(commands, "desktop", words, flags.as_json).add_argument("action", choices=("install", "remove"))


def desktop(options: Namespace) -> int:
    if sys.platform != "linux":
        raise EupneaError("Desktop entries are for Linux. On this system, make a shortcut to the `eupnea` command.")
    # A relative path in XDG_DATA_HOME is invalid by its specification, and desktops ignore it.
    named = Path(os.environ.get("XDG_DATA_HOME", ""))
    folder = named if named.is_absolute() else Path.home() / ".local" / "share"
    installing = options.action == "install"
    try:
        changed = _install(folder) if installing else _remove(folder)
    except OSError as error:
        raise EupneaError(f"Cannot change {error.filename or folder}: {error.strerror}.") from None
    if changed:
        _refresh(folder)
    if installing and os.environ.get("EUPNEA_HOME"):
        warn("From the menu, Eupnea sees EUPNEA_HOME only if it is set for the whole desktop session.")
    done = "Eupnea is in your applications menu:" if installing else "Removed:"
    lines = [done, *(f"  {printable(str(path))}" for path in changed)] if changed else ["There was no desktop entry."]
    show(options, {"files": [*map(str, changed)]}, lambda: "\n".join(lines))
    return 0


def _install(folder: Path) -> list[Path]:
    """The entry comes last, so that the menu never shows one whose parts are missing."""
    from importlib.resources import files

    resources = files("eupnea.resources")
    # The interpreter's link is not followed: only by that name does it find its virtual environment.
    command = " ".join(map(_quoted, (folder / _LAUNCHER, Path(sys.executable).absolute())))
    contents = {place: resources.joinpath(name).read_text("utf-8") for place, name in _COPIES.items()}
    contents[_ENTRY] = resources.joinpath("desktop/eupnea.desktop.in").read_text("utf-8").replace("@OPEN@", command)
    for place, content in contents.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_text(content, "utf-8")
    return [folder / place for place in contents]


def _remove(folder: Path) -> list[Path]:
    found = [folder / place for place in (_ENTRY, *_COPIES) if (folder / place).exists()]
    for path in found:
        path.unlink()
    with suppress(OSError):
        (folder / _LAUNCHER).parent.rmdir()
    return found


def _quoted(path: Path) -> str:
    """As an argument of `Exec`: escaped once for its quotes, and once more as a string of the file."""
    if re.search("[\x00-\x1f\x7f\ud800-\udfff]", str(path)):
        raise EupneaError(f"A desktop entry cannot name {str(path)!r}: it has a control character, or is not UTF-8.")
    inner = re.sub(r'["`$\\]', r"\\\g<0>", str(path))
    return '"' + inner.replace("\\", "\\\\").replace("%", "%%") + '"'


def _refresh(folder: Path) -> None:
    """File managers read caches, and not the files themselves."""
    import subprocess

    with suppress(OSError):
        os.utime(folder / "icons" / "hicolor")  # An icon cache that is older than its theme is passed over.
    for tool, part in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        try:
            subprocess.run([tool, folder / part], capture_output=True, check=True, timeout=60)
        except (OSError, subprocess.SubprocessError):
            warn(f"{tool} is missing or failed, so the file manager may not know which files Eupnea opens.")
