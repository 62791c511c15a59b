"""Eupnea's speed beside its peers', as the table in docs/speed.md. It exits with 1 if a target is missed.

    pip install -c constraints.txt -e '.[peers]'
    xvfb-run -s '-screen 0 1920x1080x24' python benchmarks/speed

It takes some 20 minutes, on Linux, and wants the machine to itself. Each part runs in a process of its own.
"""

import argparse
import compileall
import cProfile
import os
import platform
import pstats
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import MISSED

PARTS = ("frame", "breaths", "launch", "review", "search", "night", "virtual")
LIBRARIES = ("numpy", "PySide6-Essentials", "pyqtgraph", "physio", "neurokit2")


def run_part(name: str, folder: Path, *, profiled: bool) -> None:
    part, profile = import_module(name), cProfile.Profile()
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["EUPNEA_HOME"], os.environ["EUPNEA_PLAYER"] = str(folder), "true"
    if profiled:
        profile.enable()
    for line in part.measure(folder):
        print(line, flush=True)
    if profiled:
        pstats.Stats(profile, stream=sys.stderr).sort_stats("cumulative").print_stats("eupnea|app/", 30)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all, or some of: {', '.join(PARTS)}")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the stores there, and use them again")
    parser.add_argument("--profile", action="store_true", help="also say where the time went, which slows it")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    parts = options.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"There is no part called {unknown.pop()}.")
    if options.here:
        run_part(parts[0], options.keep / parts[0], profiled=options.profile)
        return 0
    if "breaths" in parts and not (find_spec("physio") and find_spec("neurokit2")):
        parser.error("The peers are not installed: pip install -c constraints.txt -e '.[peers]'")
    if set(parts) - {"breaths", "virtual"} and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        parser.error("There is no display. Run it under xvfb-run, as --help shows.")
    compileall.compile_dir(Path(import_module("eupnea").__file__).parent, quiet=1)  # As installing it does.
    found = [f"{name} {version(name)}" for name in LIBRARIES[: None if "breaths" in parts else -2]]
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {', '.join(found)}\n")
    print("| Work | Target | Eupnea | Peer | |\n|---|---|---|---|---|", flush=True)
    status = 0
    with TemporaryDirectory() as scratch:
        for name in parts:
            command = [sys.executable, sys.argv[0], name, "--here", "--keep", str(options.keep or scratch)]
            ran = subprocess.run([*command, *["--profile"] * options.profile], stdout=subprocess.PIPE, text=True)
            print(ran.stdout, end="", flush=True)
            status = status or int(ran.returncode != 0 or MISSED in ran.stdout)
    return status


if __name__ == "__main__":
    raise SystemExit(main())
