"""The program that `version73` runs: a MATLAB 7.3 file on standard input, its variables on standard output."""

import io
import json
import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ....core.errors import EupneaError
from ..limits import MIB
from .variables import Address, Allowance, Numbers, Variables, is_worth_reading, places

_Found = Iterator[tuple[Address, Numbers | str]]
_NUMBERS = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_OWN_FILTERS = {1, 2, 3}  # deflate, shuffle and checksum; any other would be looked for among plugins
_WORKING_BYTES = 1024 * MIB


def decode(data: bytes, allowance: Allowance) -> Variables:
    import h5py

    def members(group: Any) -> dict[str, Any]:
        # A soft link may lead to an external one. "#refs#" holds what cells point to, and "#subsystem#" objects.
        names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        return {name: group[name] for name in names if not name.startswith("#")}

    def is_references(node: Any) -> bool:
        return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference and _is_here(node)

    def visit(address: Address, node: Any, depth: int) -> _Found:
        kind = _matlab_class(node)
        if isinstance(node, h5py.Group) and kind in ("struct", ""):
            allowance.take_values(len(node), depth + 1)
            for name, member in members(node).items():
                # A struct array has one list of references for each field, with no class of its own.
                if is_references(member) and not _matlab_class(member):
                    yield from follow(address, member, (name,), depth)
                else:
                    yield from visit((*address, name), member, depth + 1)
        elif kind == "cell" and is_references(node):
            yield from follow(address, node, (), depth)
        elif isinstance(node, h5py.Dataset):
            yield from _array(address, node, kind, allowance)

    def follow(address: Address, references: Any, field: Address, depth: int) -> _Found:
        allowance.take_values(references.size, depth + 1)
        for place, reference in zip(places(address, references.size), _read(references, allowance).flat, strict=True):
            yield from visit((*place, *field), file[reference], depth + 1)

    with h5py.File(io.BytesIO(data), "r") as file:
        return dict(visit((), file, -1))


def _array(address: Address, dataset: Any, kind: str, allowance: Allowance) -> _Found:
    # HDF5 lists the dimensions in the opposite order to MATLAB.
    shape = (*(dataset.shape or ())[::-1], 1, 1)[: max(2, dataset.ndim)]
    is_plain = kind in (*_NUMBERS, "char", "") and dataset.dtype.kind in "biuf" and "MATLAB_empty" not in dataset.attrs
    if not (is_plain and _is_here(dataset) and is_worth_reading(shape, kind == "char")):
        yield address, ""
        return
    values = _read(dataset, allowance).reshape(shape[::-1]).T
    if kind != "char":
        yield address, values
        return
    allowance.take_values(len(values) - 1, 0)
    for place, row in zip(places(address, len(values)), values, strict=True):
        yield place, row.astype("<u2").tobytes().decode("utf-16-le", "replace")


def _is_here(dataset: Any) -> bool:
    """Whether its values can be had with no other file, be it data or a plugin."""
    storage = dataset.id.get_create_plist()
    filters = {storage.get_filter(number)[0] for number in range(storage.get_nfilters())}
    return not dataset.is_virtual and not storage.get_external_count() and filters <= _OWN_FILTERS


def _read(dataset: Any, allowance: Allowance) -> Numbers:
    allowance.take_bytes(max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize)
    return np.asarray(dataset[()])


def _matlab_class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode("ascii", "replace") if isinstance(kind, bytes) else str(kind)


def _confine(most_bytes: int) -> None:
    """A chunk can unzip to more than it declares, and a crash should leave no core file."""
    if sys.platform == "linux":
        import resource

        for limit, most in ((resource.RLIMIT_DATA, 2 * most_bytes + _WORKING_BYTES), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError):  # a lower limit is in force already
                resource.setrlimit(limit, (most, most))


def main(file: str, most_bytes: int) -> None:
    """Any other error ends the process, which is how `version73` learns of damage."""
    _confine(most_bytes)
    try:
        variables = decode(sys.stdin.buffer.read(), Allowance(file, most_bytes))
    except EupneaError as error:
        print(json.dumps(str(error)))
    except ImportError:
        print(json.dumps(f"{file} is a MATLAB 7.3 file, which needs h5py; install it, or save the file with -v7."))
    else:
        listing = [(at, one if isinstance(one, str) else (one.dtype.str, *one.shape)) for at, one in variables.items()]
        sys.stdout.buffer.write(json.dumps(listing).encode() + b"\n")
        sys.stdout.buffer.writelines(one.tobytes("F") for one in variables.values() if not isinstance(one, str))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
