import io
import random

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import InputOptions, read_columns, read_recording


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Writes text or bytes to a file. One folder serves all, so that property tests can use it."""
    folder = tmp_path_factory.mktemp("files")

    def save(contents, name="trace.csv"):
        path = folder / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return save


@pytest.fixture(scope="session")
def read(saved):
    return lambda contents, **options: read_recording(saved(contents), InputOptions(**options))


@pytest.fixture(scope="session")
def refusal(read):
    """The one line with which a file is refused."""

    def message(contents, **options):
        with pytest.raises(EupneaError) as caught:
            read(contents, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def survives():
    """Cuts and damages a file at seeded places. Each result is read, or refused in one line."""

    def check(path, options=None, opened=None, rounds=40, within=None):
        whole, chance, outcomes = path.read_bytes(), random.Random(8), set()
        words = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\x7f", b"-", b"9e99", b"nan", b"\n", b"\t", b'"', b"0"]
        for turn in range(rounds):
            data = bytearray(whole)
            for _ in range(chance.randint(1, 3) if turn % 4 else 0):
                place, word = chance.randrange(within or len(data)), chance.choice([*words, chance.randbytes(2)])
                data[place : place + len(word)] = word
            path.write_bytes(data if turn % 4 else data[: chance.randrange(len(data))])
            try:
                (read_recording if turn % 3 else read_columns)(opened or path, options or InputOptions())
                outcomes.add("read")
            except EupneaError as error:
                outcomes.add("refused" if str(error).isprintable() else str(error))
        path.write_bytes(whole)
        return bool(outcomes) and outcomes <= {"read", "refused"}

    return check


@pytest.fixture(scope="session")
def mat():
    """The bytes of a MATLAB file. A dict is a struct, a list a cell array, and a tuple of dicts a struct array."""

    def write(variables, version="7", edit=lambda file: None):
        buffer = io.BytesIO()
        if version != "7.3":
            savemat(buffer, _for_scipy(variables), do_compression=version == "7")
            return b"MATLAB 5.0 MAT-file".ljust(116) + buffer.getvalue()[116:]  # without the date, to be repeatable
        with h5py.File(buffer, "w", userblock_size=512) as file:
            for name, value in variables.items():
                _to_hdf5(file, name, value)
            edit(file)
        return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + buffer.getvalue()[512:]

    return write


def _for_scipy(value):
    if isinstance(value, dict):
        return {name: _for_scipy(member) for name, member in value.items()}
    if not isinstance(value, list | tuple):
        return value
    is_cell = isinstance(value, list)
    array = np.empty(len(value), object if is_cell else [(name, object) for name in value[0]])
    for place, member in enumerate(value):
        array[place] = _for_scipy(member) if is_cell else tuple(_for_scipy(member).values())
    return array


def _to_hdf5(group, name, value):
    def references(members):
        kept = group.file.require_group("#refs#")
        pointers = [[_to_hdf5(kept, str(len(kept)), member).ref] for member in members]
        return np.array(pointers, h5py.ref_dtype)

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, member in value.items():
            _to_hdf5(node, field, member)
    elif isinstance(value, tuple):
        node, kind = group.create_group(name), "struct"
        node.update({field: references([member[field] for member in value]) for field in value[0]})
    elif isinstance(value, list):
        node, kind = group.create_dataset(name, data=references(value)), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]), "char"
    else:
        array = np.atleast_2d(value).T
        node = group.create_dataset(name, data=array, compression="gzip" if array.size > 100 else None)
        kind = {"float64": "double", "float32": "single"}.get(array.dtype.name, array.dtype.name)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node
