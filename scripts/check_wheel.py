"""Builds the sdist and, from that, the wheel; installs it away from the checkout; and uses it.

The new environment borrows the wheel's declared dependencies from the one that runs this, and nothing else. So it
needs no network, and a library that is used and not declared is missing there as it would be for a user.
"""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).resolve().parents[1]
EXAMPLE = CHECKOUT / "examples" / "rsbi"
SHIPPED = {"app": "eupnea", "resources": "eupnea/resources"}
LITTER = shutil.ignore_patterns(".*", "*~", "__pycache__", "*.egg-info", "build", "dist")


def main(folder: Path) -> None:
    # Builds are made from copies, since setuptools would pack whatever an earlier one left in the checkout.
    source = folder / "source"
    for name in SHIPPED:
        shutil.copytree(CHECKOUT / name, source / name, ignore=LITTER)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    example = shutil.copytree(EXAMPLE, folder / "example", ignore=LITTER)
    shutil.unpack_archive(build(source, "sdist"), folder / "sdist")
    wheel = build(next((folder / "sdist").iterdir()), "wheel")
    check_files(source, wheel)

    home = folder / "environment"
    venv.create(home, symlinks=True)
    python, eupnea = home / "bin" / "python", home / "bin" / "eupnea"
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    install = "install", "--no-deps", "--no-index", "--no-compile", wheel, build(example, "wheel")
    run(folder, sys.executable, "-m", "pip", "--python", python, *install)
    declared = required_by(metadata.Distribution.at(next(packages.glob("eupnea-*.dist-info"))))
    check_imports(source / "app", declared)
    borrow(declared, packages)

    run(folder, python, "-P", CHECKOUT / "scripts" / "check_window.py", packages)
    run(folder, eupnea, "run", "breath-sample", "--speed", "max")
    run(folder, eupnea, "export", "1", "report.pdf")
    check_report(folder / "report.pdf")

    borrow({"pytest"}, packages)
    run(example, python, "-P", "-m", "pytest", "-q")


def run(folder: Path, *command: str | Path) -> None:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "EUPNEA_"))}
    own = {"EUPNEA_HOME": str(folder / "data"), "EUPNEA_PLAYER": "no-player", "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(
        command, cwd=folder, env=inherited | own, input="", capture_output=True, text=True, timeout=400
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nThis ended with status {done.returncode}: {' '.join(map(str, command))}")


def build(project: Path, kind: str) -> Path:
    run(project, sys.executable, "-P", "-c", f"from setuptools import build_meta; build_meta.build_{kind}('dist')")
    return next((project / "dist").iterdir())


def check_files(source: Path, wheel: Path) -> None:
    wanted = {
        f"{place}/{path.relative_to(source / name).as_posix()}"
        for name, place in SHIPPED.items()
        for path in (source / name).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with ZipFile(wheel) as archive:
        if missing := wanted - set(archive.namelist()):
            sys.exit(f"The wheel lacks {', '.join(sorted(missing))}. See package-data in pyproject.toml.")


def check_imports(app: Path, declared: set[str]) -> None:
    """Read from the source, since most libraries are imported only by the command that needs them."""
    providers = metadata.packages_distributions()
    for path in app.rglob("*.py"):
        for module in set(imported_by(path)) - sys.stdlib_module_names - {"eupnea"}:
            if declared.isdisjoint(map(canonicalize_name, providers.get(module, ()))):
                sys.exit(f"app/{path.relative_to(app)} imports {module}, which pyproject.toml does not declare.")


def imported_by(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (one.name.partition(".")[0] for one in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def required_by(distribution: metadata.Distribution) -> set[str]:
    listed = map(Requirement, distribution.requires or ())
    return {canonicalize_name(one.name) for one in listed if not one.marker or one.marker.evaluate({"extra": ""})}


def borrow(names: Iterable[str], packages: Path) -> None:
    """Links each of these distributions, and those that it requires, into `packages`."""
    waiting, seen = set(names), set[str]()
    while waiting:
        seen.add(name := waiting.pop())
        distribution = metadata.distribution(name)
        waiting |= required_by(distribution) - seen
        for top in {file.parts[0] for file in distribution.files or ()} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(str(distribution.locate_file(top)))


def check_report(path: Path) -> None:
    from pypdf import PdfReader

    text = PdfReader(path).pages[0].extract_text()
    if missing := [word for word in ("ETCOc", "SIMULATED", "CO₂") if word not in text]:
        sys.exit(f"The report lacks {', '.join(missing)}:\n{text}")


if __name__ == "__main__":
    began_s = time.monotonic()
    with TemporaryDirectory(prefix="eupnea-wheel-") as scratch:
        main(Path(scratch).resolve())
    print(f"The wheel and the example plugin passed in {time.monotonic() - began_s:.0f} s.")
