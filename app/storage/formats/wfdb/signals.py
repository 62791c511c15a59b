"""The samples in a WFDB record's signal files, as signal(5) of the WFDB manual packs them."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ....core.channels import Samples
from ....core.errors import EupneaError
from ..contents import opened
from ..limits import check_samples
from .header import NOTHING, Header, Lead

_Counts = NDArray[Any]
_AT_ONCE = 2**20  # samples
_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_FLAC_SUBTYPES = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


@dataclass(frozen=True)
class _Packing:
    bits: int
    group_bytes: int
    unpack: Callable[[_Counts], Sequence[_Counts]]
    """From the bytes of every group, a row for each place in it, to the unsigned samples at each place."""
    samples: int = 1
    """In a group."""


def _format_310(b: _Counts) -> Sequence[_Counts]:
    first, second = b[0] | b[1] << 8, b[2] | b[3] << 8
    return first >> 1, second >> 1, first >> 11 | second >> 11 << 5


def _little(b: _Counts) -> _Counts:
    return np.bitwise_or.reduce(b << 8 * np.arange(len(b))[:, np.newaxis])  # type: ignore[no-any-return]


_PACKINGS = {
    _DIFFERENCES: _Packing(8, 1, lambda b: [b[0]]),
    16: _Packing(16, 2, lambda b: [_little(b)]),
    24: _Packing(24, 3, lambda b: [_little(b)]),
    32: _Packing(32, 4, lambda b: [_little(b)]),
    61: _Packing(16, 2, lambda b: [_little(b[::-1])]),
    80: _Packing(8, 1, lambda b: [b[0] ^ 0x80]),
    160: _Packing(16, 2, lambda b: [_little(b) ^ 0x8000]),
    212: _Packing(12, 3, lambda b: [b[0] | b[1] << 8, b[2] | b[1] >> 4 << 8], samples=2),
    310: _Packing(10, 4, _format_310, samples=3),
    311: _Packing(10, 4, lambda b: [_little(b) >> shift for shift in (0, 10, 20)], samples=3),
}


def read_leads(header: Header, frames: int, wanted: Sequence[Lead], warnings: list[str]) -> list[Samples | str]:
    """Each in its physical unit, or a sentence on why its file cannot be read. No `frames` means all that there are."""
    found: dict[Lead, Samples | str] = {}
    taken = 0
    for file in dict.fromkeys(lead.file for lead in wanted):
        chosen = [lead for lead in wanted if lead.file == file]
        try:
            counts = _read_file(header, frames, chosen, taken, warnings)
        except EupneaError as obstacle:
            found |= dict.fromkeys(chosen, str(obstacle))
            continue
        for lead, values in zip(chosen, counts, strict=True):
            is_whole = len(values) == header.frames * lead.per_frame
            found[lead] = _physical(lead, values, is_whole, warnings)
            taken += len(values)
    return [found[lead] for lead in wanted]


def _read_file(header: Header, frames: int, chosen: Sequence[Lead], taken: int, warnings: list[str]) -> list[_Counts]:
    file = chosen[0].file
    together = [lead for lead in header.leads if lead.file == file]
    code = together[0].format
    if file == NOTHING or (code not in _PACKINGS and code not in _FLAC_BITS):
        raise EupneaError(f"{chosen[0].name} in {header.path.name} has no samples in a known format ({code}).")
    if any(lead.format != code for lead in together):
        raise EupneaError(f"{header.path.name} gives {file} several formats; correct it.")
    ends = dict(zip(together, np.cumsum([lead.per_frame for lead in together]).tolist(), strict=True))
    with opened(header.path.with_name(file)) as stream:
        if code in _FLAC_BITS:
            stretches = _flac_frames(stream.read(), together, frames, taken)
        else:
            packing, width = _PACKINGS[code], ends[together[-1]]
            size = max(0, stream.seek(0, io.SEEK_END) - together[0].offset)
            held = size * packing.samples // packing.group_bytes // width
            held = min(held, frames or held)
            check_samples(taken + max(width, held * sum(lead.per_frame for lead in chosen)), header.path.name)
            stream.seek(-size, io.SEEK_END)
            stretches = _packed_frames(stream, packing, width, held)
        pieces = [[rows[:, ends[one] - one.per_frame : ends[one]].flatten() for one in chosen] for rows in stretches]
    if not pieces:
        raise EupneaError(f"{file} holds no whole samples; copy it again from its source.")
    counts = [np.concatenate(column) for column in zip(*pieces, strict=True)]
    if (read := len(counts[0]) // chosen[0].per_frame) < frames:
        warnings.append(f"{file} is cut short or damaged: {read:,} of {frames:,} frames were read.")
    return counts


def _packed_frames(stream: BinaryIO, packing: _Packing, width: int, frames: int) -> Iterator[_Counts]:
    step = max(1, _AT_ONCE // width // packing.samples) * packing.samples
    sign = 1 << packing.bits - 1
    for first in range(0, frames, step):
        count = min(step, frames - first) * width
        size = -(-count // packing.samples) * packing.group_bytes
        piece = stream.read(size).ljust(size, b"\0")
        groups = np.frombuffer(piece, np.uint8).reshape(-1, packing.group_bytes).T.astype(np.int64)
        unsigned = np.column_stack(packing.unpack(groups)).reshape(-1)[:count] & 2 * sign - 1
        yield ((unsigned ^ sign) - sign).astype(np.int32).reshape(-1, width)


def _flac_frames(data: bytes, leads: Sequence[Lead], frames: int, taken: int) -> Iterator[_Counts]:
    import soundfile

    file, per_frame = leads[0].file, leads[0].per_frame
    damaged = EupneaError(f"{file} is not the FLAC file that its header describes; copy it again from its source.")
    if not data.startswith(b"fLaC") or any(lead.per_frame != per_frame for lead in leads):
        raise damaged
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as stream:
            if stream.channels != len(leads) or stream.subtype not in _FLAC_SUBTYPES:
                raise damaged
            left = min(stream.frames, frames * per_frame or stream.frames)
            check_samples(taken + (left + leads[0].offset) * len(leads), file)
            if leads[0].offset:
                stream.seek(leads[0].offset)
            step = max(1, 4096 // per_frame) * per_frame  # small, as damage costs the whole of one read
            while left > 0 and len(block := stream.read(min(step, left), "int32", always_2d=True)) >= per_frame:
                left -= len(block)
                whole = block[: len(block) // per_frame * per_frame] >> 32 - _FLAC_SUBTYPES[stream.subtype]
                yield whole.reshape(-1, per_frame, len(leads)).transpose(0, 2, 1).reshape(-1, per_frame * len(leads))
    except soundfile.SoundFileError as error:
        if not frames:  # with no length to compare, the loss could not be named
            raise damaged from error


def _physical(lead: Lead, counts: _Counts, is_whole: bool, warnings: list[str]) -> Samples:
    if lead.format == _DIFFERENCES:
        counts = np.cumsum(counts, dtype=np.int64) + lead.first
    if is_whole and lead.checksum and (int(counts.sum(dtype=np.int64)) - lead.checksum) % 2**16:
        warnings.append(f"{lead.name} does not match the checksum in its header; {lead.file} may be damaged.")
    values: Samples = (counts.astype(np.float64) - lead.baseline) / lead.gain
    if lead.format != _DIFFERENCES:  # the lowest count marks a lost sample
        values[counts == -(1 << (_FLAC_BITS.get(lead.format) or _PACKINGS[lead.format].bits) - 1)] = np.nan
    if late := min(lead.skew * lead.per_frame, len(values)):
        values = np.concatenate((values[late:], np.full(late, np.nan)))
    return values
