"""MATLAB files. They have no fixed layout, so channels, rates and units are found by the names of the variables."""

import re
from pathlib import Path

from ....core.errors import EupneaError
from .. import limits
from ..contents import read_contents
from ..encoding import is_text
from ..options import InputOptions
from ..source import Source
from ..unsupported import unsupported_kind
from . import version5, version73
from .channels import SLOW_ROLES, as_source
from .statements import Statements
from .variables import Allowance, Variables, damaged
from .vectors import find_vectors

# The header ends with the version and the letters "MI", in the file's byte order.
_VERSION_5 = {b"\0\1IM": "<", b"\1\0MI": ">"}
_VERSION_73 = (b"\0\2IM", b"\2\0MI")
_MARK = slice(version5.HEADER_BYTES - 4, version5.HEADER_BYTES)

# CapnoBase keeps a record in several files, whose names differ in the last word.
_PART = re.compile(r"(.+_)(signal|param|meta|output|labels|reference)(\.mat(?:\.gz)?)", re.IGNORECASE)
_DESCRIBING_PARTS = ("param", "meta")


def recognises(path: Path, opening: bytes) -> bool:
    if re.match(rb"MATLAB \d\.\d MAT-file", opening) or opening[_MARK] in (*_VERSION_5, *_VERSION_73):
        return True
    # Claimed so that the refusal can say what to do. `save -ascii` writes a table, whatever the ending.
    return path.suffix.lower() == ".mat" and not is_text(opening) and unsupported_kind(path, opening) is None


def open_source(path: Path, options: InputOptions) -> Source:
    variables = _read_variables(path)
    part = _PART.fullmatch(path.name)
    files, notes = [Statements(variables)], []
    if part and part[2].lower() == "signal":
        for companion in (path.with_name(part[1] + word + part[3]) for word in _DESCRIBING_PARTS):
            try:
                files += [Statements(_read_variables(companion))] if _exists(companion) else []
            except EupneaError as error:
                notes.append(f"Did without {companion.name}: {error}")
    vectors = find_vectors(variables, files, path.name)
    if part and part[2].lower() != "signal" and not any(options.names.values()):
        signal = path.with_name(f"{part[1]}signal{part[3]}")
        is_companion = _exists(signal) or {address[0] for address in variables} == {part[2]}
        if is_companion and all(vector.role in (None, *SLOW_ROLES) for vector in vectors):
            raise EupneaError(f"{path.name} describes a recording and holds no waveforms; open {signal.name} instead.")
    source = as_source(vectors, files, options, path.name, notes)
    if not source.traces:
        raise EupneaError(
            f"{path.name} holds no vectors or columns of samples. Tables, timetables and other objects are not read; "
            "save their columns as plain variables."
        )
    return source


def _read_variables(path: Path) -> Variables:
    contents = read_contents(path)
    data, mark = contents.data, bytes(contents.data[_MARK])
    allowance = Allowance(path.name, max(limits.MAX_UNZIPPED_BYTES, len(data)))
    if contents.cut_short:
        raise damaged(path.name)
    if mark in _VERSION_5:
        return version5.read_variables(data, _VERSION_5[mark], allowance)
    if mark in _VERSION_73:
        return version73.read_variables(data, allowance)
    if data.startswith(b"MATLAB"):
        raise damaged(path.name)
    raise EupneaError(f"{path.name} is not a MATLAB file of version 5 or later; save it again with -v7.")


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name too long for the file system
        return False
