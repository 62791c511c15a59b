"""How soon, and in how much memory, a file past the limits is dealt with; and how fast a night is read.

    python benchmarks/files.py [WORD]

Each file is made in a temporary folder and read in a fresh process. Times include the import of any library that the
format needs. Memory is the process's peak. WORD picks the cases with it in their names. The BIOPAC cases alter files
of the reference folder (EUPNEA_SHARED), and are passed over without it.
"""

import gzip
import io
import json
import os
import re
import struct
import sys
import time
import zipfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import InputOptions, read_recording

MIB = 2**20
ACQ = Path(os.environ.get("EUPNEA_SHARED", Path(__file__).resolve().parents[2] / "shared")) / "data/formats/acq"
LABCHART = b"Interval=\t0.01 s\nChannelTitle=\tResp\n0\t1\n0.01\t1\n0.02\t1\n"
PB840 = b"BS, S:1,\n1.00, 2.00\n"
BIDS = {"SamplingFrequency": 100, "Columns": ["respiratory"]}
NIGHT = 8 * 3600 * 100


def swelling(head, filler, mib=2048):
    return gzip.compress(head) + gzip.compress(filler * (MIB // len(filler))) * mib


def zipped(members, stated_size=None):
    """Each member is a list of pieces."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in members.items():
            with archive.open(name, "w") as member:
                member.writelines(pieces)
        if stated_size:
            max(archive.infolist(), key=lambda member: member.file_size).file_size = stated_size
    return buffer.getvalue()


def edf(signals=1, records=1, samples=100, opening=b"0"):
    fixed = (opening, b"X", b"X", b"01.01.24", b"00.00.00", 256 * (signals + 1), b"", records, 1, signals)
    lead = (b"Thorax", b"", b"V", -1, 1, -99, 99, b"", samples, b"")
    fields = [*zip(fixed, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True)]
    fields += [field for field in zip(lead, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True) for _ in range(signals)]
    return b"".join((value if isinstance(value, bytes) else b"%d" % value).ljust(width) for value, width in fields)


def npy(*shape):
    np.lib.format.write_array_header_1_0(head := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return head.getvalue()


def xlsx(rows, stated_size=None):
    import openpyxl

    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as archive:
        members = {name: [archive.read(name)] for name in archive.namelist()}
    before, after = re.split(rb"<sheetData ?/>|<sheetData></sheetData>", members["xl/worksheets/sheet1.xml"][0])
    members["xl/worksheets/sheet1.xml"] = [before, b"<sheetData>", *rows, b"</sheetData>", after]
    return zipped(members, stated_size)


def mat_that_swells():
    packer = zlib.compressobj(1)
    packed = b"".join(map(packer.compress, [struct.pack("<II", 14, 600 * MIB), *[bytes(MIB)] * 600])) + packer.flush()
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def mat_that_claims():
    import h5py

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        file.create_dataset("rib", (1, 10**10), "f8", chunks=(1, 1024)).attrs["MATLAB_class"] = np.bytes_("double")
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + buffer.getvalue()[512:]


def flac(samples):
    import soundfile

    with soundfile.SoundFile(buffer := io.BytesIO(), "w", 96_000, 1, "PCM_16", format="FLAC") as stream:
        for _ in range(samples // MIB):
            stream.write(np.zeros(MIB, np.int16))
    return buffer.getvalue()


def wfdb(code, frames, samples, signals=1):
    return {"r.hea": f"r {signals} 100 {frames}\nr.dat {code} 1/Ohm 16 0 0 0 0 Resp\n".encode(), "r.dat": samples}


def bids(table, **stated):
    return {"sub-1_physio.tsv.gz": table, "sub-1_physio.json": json.dumps(BIDS | stated).encode()}


def acq(change):
    import bioread

    path = ACQ / ("r42_test.acq" if change in ("length", "channels") else "physio-3.8.1-c.acq")
    data, reader = bytearray(path.read_bytes()), bioread.reader_for_streaming(io.BytesIO(path.read_bytes()))
    if change == "channels":
        struct.pack_into("<h", data, 10, 30_000)
    elif change == "length":
        struct.pack_into("<i", data, reader.channel_headers[0].offset + 88, 2**31 - 1)
    elif change == "markers":
        struct.pack_into("<ii", data, reader.data_start_offset, 0, 2**31 - 1)
        data[reader.data_start_offset + 8 :] = bytes(8 * MIB)
    else:
        header, packed = reader.channel_compression_headers[0], zlib.compress(bytes(300 * MIB))
        assert len(packed) <= header.compressed_data_len
        data[header.compressed_data_offset : header.compressed_data_offset + len(packed)] = packed
    return data


ROW = b"<row><c><v>1</v></c></row>"
# A case gives a file's bytes, or several files by name with the one to open first. A number is a size of zeros.
CASES = {
    "any: over 1 GiB": lambda: {"a.csv": 1025 * MIB},
    "text: gzip that swells": lambda: swelling(b"rib\n", b"1\n"),
    "text: too many rows": lambda: swelling(b"rib\n", b"1\n", 500),
    "text: too many channels": lambda: b"1," * 9999 + b"\n",
    "text: one endless line": lambda: swelling(b"rib\n", b"1", 500),
    "EDF: gzip that swells": lambda: swelling(edf(), b"\0"),
    "EDF: too many channels": lambda: edf(9999),
    "EDF: claims more": lambda: edf(1, 99_999_999, 99_999_999) + bytes(1000),
    "EDF: too many samples": lambda: swelling(edf(), b"\0", 500),
    "BDF: claims more": lambda: edf(1, 99_999_999, 99_999_999, b"\xffBIOSEMI") + bytes(1000),
    "BDF: too many samples": lambda: swelling(edf(opening=b"\xffBIOSEMI"), b"\0", 500),
    "BIOPAC: too many channels": lambda: acq("channels"),
    "BIOPAC: claims more": lambda: acq("length"),
    "BIOPAC: endless markers": lambda: acq("markers"),
    "BIOPAC: channel that swells": lambda: acq("swelling"),
    "LabChart: gzip that swells": lambda: swelling(LABCHART, b"0\t1\n"),
    "LabChart: too many rows": lambda: swelling(LABCHART, b"0\t1\n", 500),
    "LabChart: too many blocks": lambda: LABCHART * 100_000,
    "LabChart: too many comments": lambda: swelling(LABCHART, b"0\t1\t#* sigh\n", 100),
    "LabChart: too many channels": lambda: LABCHART.replace(b"\tResp", b"\tResp" * 9999),
    "PB840: gzip that swells": lambda: swelling(PB840, b"1.00, 2.00\n"),
    "PB840: too many rows": lambda: swelling(PB840, b"1.00, 2.00\n", 500),
    "PB840: too many breaths": lambda: swelling(PB840, b"BE\n", 50),
    "PB840: lines of noise": lambda: swelling(PB840, b"noise\n", 100),
    "WFDB: too many channels": lambda: wfdb(16, 10, 20, signals=9999),
    "WFDB: claims more": lambda: wfdb(16, 10**14, 2000),
    "WFDB: too many samples": lambda: wfdb(16, 0, 1000 * MIB),
    "WFDB: FLAC that swells": lambda: wfdb(516, 0, flac(100 * MIB)),
    "BIDS: gzip that swells": lambda: bids(swelling(b"1\n", b"1\n")),
    "BIDS: too many channels": lambda: bids(b"1\n2\n", Columns=["a"] * 9999),
    "MATLAB 5: swells": mat_that_swells,
    "MATLAB 7.3: claims more": mat_that_claims,
    "npy: claims more": lambda: npy(4, 10**14) + bytes(1000),
    "npy: too many channels": lambda: npy(2000, 999) + bytes(8 * 2000 * 999),
    "npy: too many samples": lambda: swelling(npy(60 * MIB), b"\0", 480),
    "npz: swells": lambda: zipped({"rib.npy": [npy(75 * MIB), *[bytes(MIB)] * 600]}),
    "npz: swells past its stated size": lambda: zipped({"rib.npy": [npy(75 * MIB), *[bytes(MIB)] * 600]}, 1000),
    "npz: too many parts": lambda: zipped({f"{number}.npy": [npy(0)] for number in range(20_000)}),
    "xlsx: swells": lambda: xlsx([ROW * 40_000] * 600),
    "xlsx: swells past its stated size": lambda: xlsx([ROW * 40_000] * 600, 1000),
    "xlsx: too many cells": lambda: xlsx([ROW * 40_000] * 250),
    "xlsx: one endless row": lambda: xlsx([b"<row>", *[b"<c/>" * 250_000] * 250, b"</row>"]),
    "xlsx: too many channels": lambda: xlsx([b"<row>" + b"<c><v>1</v></c>" * 9999 + b"</row>"] * 400),
    "night: text": lambda: b"rib\n" + b"1.25\n" * NIGHT,
    "night: EDF": lambda: edf(1, NIGHT // 100) + bytes(2 * NIGHT),
    "night: LabChart": lambda: LABCHART[:36] + b"".join(b"%.2f\t1.25\n" % (n / 100) for n in range(NIGHT)),
    "night: PB840": lambda: b"".join(b"BS, S:%d,\n%bBE\n" % (n, b"1.00, 2.00\n" * 150) for n in range(9600)),
    "night: WFDB": lambda: wfdb(212, NIGHT, 2 * NIGHT),
    "100,000 rows: xlsx": lambda: xlsx([ROW * 100_000]),
}


def attempt(path, options):
    began, began_cpu = time.perf_counter(), time.process_time()
    try:
        recording = read_recording(path, options)
        outcome = f"read {recording.duration_s:g} s. {' '.join(recording.warnings)}"
    except EupneaError as error:
        outcome = f"refused: {error}"
    # Unlike getrusage, this does not inherit the parent's peak.
    peak_kib = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    children = os.times()  # MATLAB 7.3 is decoded in a process of its own
    cpu_s = time.process_time() - began_cpu + children.children_user + children.children_system
    return time.perf_counter() - began, cpu_s, peak_kib / 1024, outcome


def main():
    print(f"{'':36} wall s  CPU s    MiB")
    for name, make in CASES.items():
        if "".join(sys.argv[1:]) not in name or (name.startswith("BIOPAC") and not ACQ.is_dir()):
            continue
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            files = made if isinstance(made := make(), dict) else {"a": made}
            for file, contents in files.items():
                with Path(folder, file).open("wb") as stream:
                    stream.truncate(contents) if isinstance(contents, int) else stream.write(contents)
            options = InputOptions(None if "PB840" in name else 100, {} if "PB840" in name else {"rib": "1"})
            wall_s, cpu_s, mib, outcome = fresh.submit(attempt, Path(folder, next(iter(files))), options).result()
        print(f"{name:36} {wall_s:6.2f} {cpu_s:6.2f} {mib:6.0f}  {outcome[:110]}", flush=True)


if __name__ == "__main__":
    main()
