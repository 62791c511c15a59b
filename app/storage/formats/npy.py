"""NumPy's .npy and .npz files. Their arrays are found by name, as a MATLAB file's are. Pickles are never loaded."""

import io
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import EupneaError
from . import limits
from .archive import ZIP, read_members
from .contents import read_contents, read_opening
from .labels import guess_role, split_heading
from .limits import MAX_CHANNELS, check_channels, check_samples
from .matlab.channels import as_source
from .matlab.statements import Statements
from .matlab.variables import Address, Numbers, Variables, is_worth_reading, places
from .matlab.vectors import find_vectors
from .options import InputOptions
from .source import Source

_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 65_536
_LONGEST_TEXT_BYTES = 4096


def recognises(path: Path, opening: bytes) -> bool:
    first_name = opening[30 : 30 + int.from_bytes(opening[26:28], "little")]
    return opening.startswith(_MAGIC) or (opening.startswith(ZIP) and first_name.endswith(b".npy"))


def open_source(path: Path, options: InputOptions) -> Source:
    if read_opening(path).startswith(ZIP):
        members = read_members(path, lambda name: name.endswith(".npy"), limits.MAX_UNZIPPED_BYTES)
        files = {tuple(name.removesuffix(".npy").split("/")): data for name, data in members.items()}
    else:
        files = {(_name_of(path),): read_contents(path, partial(_watch, path.name)).data}
    variables: Variables = {}
    warnings: list[str] = []
    pickled = []
    for address, data in files.items():
        if (array := _array(data, path.name, warnings)) is None:
            pickled.append(".".join(address))
        else:
            if len(files) == 1 and array.ndim == 2:
                check_channels(min(array.shape), path.name)
            variables.update(_flattened(address, array, path.name))
    statements = [Statements(variables)]
    if pickled:
        warnings.append(f"Passed over {', '.join(pickled[:6])}: pickled objects are never loaded.")
    source = as_source(find_vectors(variables, statements, path.name), statements, options, path.name, warnings)
    if not source.traces:
        held = "pickled objects, which could run code and are never loaded" if pickled else "no columns of samples"
        raise EupneaError(f"{path.name} holds {held}; save the signals as arrays of one or two dimensions.")
    return source


def _name_of(path: Path) -> str:
    """A lone array has no name but the file's, which counts if it names one role: co2_mmHg.npy, rat4_flow.npy."""
    stem = path.name.partition(".")[0]
    if guess_role(*split_heading(stem)):
        return stem
    telling = [word for word in re.split(r"[-_ ]", stem) if len(word) > 2 and guess_role(word, "")]
    return telling[0] if len(telling) == 1 else "data"


def _watch(file: str, data: bytearray) -> None:
    check_samples(max(_header(data, file)[0], default=0), file)


def _damaged(file: str) -> EupneaError:
    return EupneaError(f"{file} is a NumPy file that is damaged or cut short; save it again.")


def _header(data: bytearray, file: str) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is in Fortran's order, the type, and where the values begin."""
    head = io.BytesIO(data[:_LONGEST_HEADER])
    try:
        major, _ = np.lib.format.read_magic(head)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, is_fortran, dtype = read(head, max_header_size=_LONGEST_HEADER)
    except Exception as error:  # the header is a Python literal, whose parser has no fixed set of errors
        raise _damaged(file) from error
    return shape, is_fortran, dtype, head.tell()


def _array(data: bytearray, file: str, warnings: list[str]) -> NDArray[Any] | None:
    """None for a pickle. np.load would first take all the memory that the header claims."""
    (shape, is_fortran, dtype, start), damaged = _header(data, file), _damaged(file)
    if dtype.hasobject:
        return None
    if min(shape, default=0) < 0 or dtype.subdtype:
        raise damaged
    if not (dtype.itemsize and math.prod(shape)) or len(shape) > 8:
        return np.empty(0)
    held = (len(data) - start) // dtype.itemsize
    if held < math.prod(shape):
        # Only if time is the axis that is stored last does a cut leave every channel a beginning.
        axis = len(shape) - 1 if is_fortran else 0
        if not shape or shape[axis] < max(shape) or not (kept := held // (math.prod(shape) // shape[axis])):
            raise damaged
        warnings.append(f"The file is cut short: {kept:,} of {shape[axis]:,} rows were read, and the rest is lost.")
        shape = (*shape[:axis], kept, *shape[axis + 1 :])
    flat = np.frombuffer(data, dtype, math.prod(shape), start)
    return flat.reshape(shape, order="F" if is_fortran else "C")


def _flattened(address: Address, array: NDArray[Any], file: str) -> Iterator[tuple[Address, Numbers | str]]:
    if names := array.dtype.names:
        check_channels(len(names), file)
        for name in names:
            yield from _flattened((*address, name) if address != ("data",) else (name,), array[name], file)
    elif array.dtype.kind in "US" and 0 < array.size <= MAX_CHANNELS and array.itemsize <= _LONGEST_TEXT_BYTES:
        encoding = "utf-8" if array.dtype.kind == "S" else "utf-32-be" if array.dtype.str[0] == ">" else "utf-32-le"
        flat = array.reshape(-1)
        for index, place in enumerate(places(address, array.size)):
            yield place, flat[index : index + 1].tobytes().decode(encoding, "replace").strip("\0 ")
    elif array.dtype.kind in "biuf" and is_worth_reading((matrix := np.atleast_2d(array.squeeze())).shape, False):
        yield address, matrix.view(np.uint8) if array.dtype.kind == "b" else matrix
