"""MATLAB version 7.3, which is HDF5.

The HDF5 library can crash or loop on a damaged file, and the format is too large to check beforehand. So `hdf5` runs
in a process of its own, and answers with a line of JSON followed by the matrices' plain bytes.
"""

import json
import os
import subprocess
import sys

import numpy as np

from ....core.errors import EupneaError
from ..limits import MIB
from .variables import Allowance, Variables, damaged

_PATIENCE_S = 30.0
_SLOWEST_BYTES_PER_S = 2 * MIB


def read_variables(data: bytearray, allowance: Allowance) -> Variables:
    file = allowance.file
    # -P keeps the current folder, which may be the recording's, from supplying modules.
    command = [sys.executable, "-P", "-m", f"{__package__}.hdf5", file, str(allowance.most_bytes)]
    try:
        answer = subprocess.run(
            command,
            input=data,
            capture_output=True,
            check=True,
            timeout=_PATIENCE_S + len(data) / _SLOWEST_BYTES_PER_S,
            env=os.environ | {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"},  # "::" loads no plugins
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ).stdout
    except subprocess.TimeoutExpired as error:
        raise EupneaError(f"{file} takes too long to read, and may be damaged; save the signals alone.") from error
    except subprocess.CalledProcessError as error:
        raise damaged(file) from error
    except OSError as error:
        raise EupneaError(f"Cannot start the reader for {file}: {error}; save it with -v7 instead.") from error
    at = answer.index(b"\n") + 1
    contents = json.loads(answer[:at])
    if isinstance(contents, str):
        raise EupneaError(contents)
    variables: Variables = {}
    for address, value in contents:
        if not isinstance(value, str):
            kind, rows, columns = value
            value = np.frombuffer(answer, kind, rows * columns, at).reshape(columns, rows).T
            at += value.nbytes
        variables[tuple(address)] = value
    return variables
