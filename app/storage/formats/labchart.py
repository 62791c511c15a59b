"""LabChart's text export: blocks of rows, each under a header of its own, with comments at the ends of rows."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from ...core.channels import Samples
from ...core.errors import EupneaError
from .contents import read_contents
from .encoding import to_utf8
from .labchart_blocks import Block, find_blocks
from .limits import MAX_LINE_BYTES, MAX_MARK_LETTERS, MAX_MARKS, UNKNOWN_GAP_S, check_channels, check_samples
from .marks import Mark, moved
from .options import InputOptions
from .rows import read_rows, watching_lines, whole_lines
from .source import Key, Loaded, Series, Source, Trace, quoted, readings
from .timing import on_even_grid

_INTERVAL = re.compile(rb'(?im)^[ "]{0,4}Interval=[ "]{0,4}([\t,;|])')
_TITLES = re.compile(rb'(?im)^[ "]{0,4}ChannelTitle=')
_COMMENT_NUMBER = re.compile(r'(?:^|[\s",;])#(?:\*|\d+)(?:\s|$)')  # of its channel; a star stands for all
_LONGEST_PAUSE_S = 3600.0


@dataclass(frozen=True, eq=False)
class _Export:
    file: str
    text: bytes | bytearray
    """Without its comments."""
    comments: Sequence[tuple[int, str]]
    """Each with its line, counted from 0."""
    blocks: Sequence[Block]
    keys: Sequence[Key]
    warnings: tuple[str, ...]

    def load(self, traces: Sequence[Trace]) -> Loaded:
        rate_hz = max(block.rate_hz for block in self.blocks)
        check_samples(sum(block.lines * rate_hz / block.rate_hz for block in self.blocks) * len(traces), self.file)
        keys = [self.keys[trace.number - 1] for trace in traces]
        warnings = list(self.warnings)
        if any(block.rate_hz != rate_hz for block in self.blocks):
            warnings.append(f"The blocks differ in rate; the slower ones were interpolated to {rate_hz:.6g} Hz.")
        pieces: list[Samples] = []
        marks: list[Mark] = []
        count, comment = 0, 0
        for place, block in enumerate(self.blocks):
            if place:
                gap = round(_pause_s(self.blocks[place - 1], len(pieces[-1]) / rate_hz, block, warnings) * rate_hz)
                pieces.append(np.broadcast_to(np.nan, (max(1, gap), len(keys))))
                count += len(pieces[-1])
                marks.append(Mark(count / rate_hz, f"Block {place + 1}"))
            check_samples(count * len(keys), self.file, "its blocks lie far apart, so export fewer of them")
            values, times_s = self._samples(block, keys, rate_hz, warnings)
            while comment < len(self.comments) and self.comments[comment][0] < block.layout.lines_above + block.lines:
                line, text = self.comments[comment]
                if (row := line - block.layout.lines_above) >= 0:
                    time_s = count / rate_hz + float(times_s[min(row, len(times_s) - 1)])
                    marks += [Mark(time_s, part.strip(' \t",;')) for part in _COMMENT_NUMBER.split(text)]
                comment += 1
            pieces.append(values)
            count += len(values)
        check_samples(count * len(keys), self.file)
        joined = np.concatenate(pieces)
        series = [
            self._change_of_unit(trace, key) or Series(rate_hz, column)
            for trace, key, column in zip(traces, keys, joined.T, strict=True)
        ]
        kept = tuple(mark for mark in marks if mark.text)
        return Loaded(tuple(series), tuple(dict.fromkeys(warnings)), kept, moved(self.blocks[0].began, 0))

    def _samples(
        self, block: Block, keys: Sequence[Key], rate_hz: float, warnings: list[str]
    ) -> tuple[Samples, Samples]:
        """A block's values at `rate_hz`, and the time of each of its lines."""
        held = [place for place, key in enumerate(keys) if key in block.channels]
        timed = [block.time] if block.time else []
        columns = [*timed, *(block.channels[keys[place]] for place in held)] or [block.layout.columns[-1]]
        rows = read_rows(self.text, block.end, block.layout, columns, None, self.file, block.start)
        is_sample = rows.is_row & ~rows.is_empty
        read = readings(rows.values[is_sample])
        values = np.full((len(read), len(keys)), np.nan)
        values[:, held] = read[:, len(timed) : len(timed) + len(held)]
        own_hz, times_s = block.rate_hz, np.arange(len(read)) / block.rate_hz
        if block.time and not _keeps_step(read[:, 0], own_hz):
            times_s = read[:, 0] - read[0, 0]
            if len(wrong := np.flatnonzero(~(np.diff(times_s) >= 0))):
                line = block.layout.lines_above + np.flatnonzero(is_sample)[wrong[0] + 1] + 1
                raise EupneaError(f"The time at line {line} of {self.file} is missing or runs backwards; correct it.")
            own_hz, values, doubts = on_even_grid(times_s, values, self.file)
            warnings += doubts
            if not math.isclose(own_hz, block.rate_hz, rel_tol=0.01):
                raise EupneaError(
                    f"The times from line {block.layout.lines_above + 1} of {self.file} give {own_hz:.6g} Hz and its "
                    f"Interval gives {block.rate_hz:.6g} Hz; export it again."
                )
        if block.rate_hz != rate_hz:
            check_samples(values.size * rate_hz / block.rate_hz, self.file)
            places = np.arange(round(len(values) * rate_hz / block.rate_hz)) * (block.rate_hz / rate_hz)
            values = np.column_stack([np.interp(places, np.arange(len(values)), column) for column in values.T])
        return values, times_s[np.maximum(np.cumsum(is_sample) - 1, 0)]

    def _change_of_unit(self, trace: Trace, key: Key) -> str:
        for number, block in enumerate(self.blocks, 1):
            if key in block.channels and (unit := block.channels[key].unit) != trace.unit:
                change = f"changes from {quoted(trace.unit)} to {quoted(unit)} in block {number}"
                return f"The unit of {trace.name} in {self.file} {change}; export those blocks apart."
        return ""


def recognises(path: Path, opening: bytes) -> bool:
    text = to_utf8(bytearray(opening))
    interval = _INTERVAL.search(text)
    return bool(interval and (_TITLES.search(text) or interval[0] == text[:10] == b"Interval=\t"))


def open_source(path: Path, options: InputOptions) -> Source:
    contents = read_contents(path, watching_lines(path.name))
    text = to_utf8(contents.data)
    check_samples(text.count(b"\n"), path.name)
    interval = _INTERVAL.search(text)
    delimiter = interval[1] if interval else b"\t"
    text, comments = _without_comments(text, delimiter, path.name)
    blocks = find_blocks(text, delimiter.decode(), path.name)
    warnings = contents.warnings
    last = blocks[-1]
    tail = max(last.start - 1, len(text) - 2 * MAX_LINE_BYTES)  # a header's lines are no measure of a row
    end, cut = whole_lines(text[tail:], replace(last.layout, lines_above=0), contents.cut_short)
    end += tail
    if cut and last.end == len(text):
        blocks = find_blocks(text[:end], delimiter.decode(), path.name)
        warnings = warnings or ("The last line is cut short and was left out.",)
    if text[blocks[-1].end : end].strip():
        warnings += ("The last block has no rows; the file may be cut short.",)
    first: dict[Key, Trace] = {}
    for block in blocks:
        first |= {key: trace for key, trace in block.channels.items() if key not in first}
        check_channels(len(first), path.name)
    traces = tuple(Trace(number, t.name, t.unit, t.heading) for number, t in enumerate(first.values(), 1))
    return Source(traces, _Export(path.name, text, comments, blocks, list(first), warnings).load)


def _without_comments(
    text: bytes | bytearray, delimiter: bytes, file: str
) -> tuple[bytes | bytearray, list[tuple[int, str]]]:
    comments: list[tuple[int, str]] = []
    kept, place, line = bytearray(), 0, 0
    for start, end in _comment_spans(text, delimiter):
        if len(comments) >= MAX_MARKS:
            raise EupneaError(f"{file} has more than the limit of {MAX_MARKS:,} comments; export it without them.")
        line += text.count(b"\n", place, start)
        comments.append((line, text[start + 1 : min(end, start + MAX_MARK_LETTERS)].decode("utf-8", "replace")))
        kept += memoryview(text)[place:start]
        place = end
    if not comments:
        return text, comments
    kept += memoryview(text)[place:]
    return kept, comments


def _comment_spans(text: bytes | bytearray, delimiter: bytes) -> Iterator[tuple[int, int]]:
    if b"#" in text:
        for found in re.finditer(re.escape(delimiter) + rb'[ "]{0,4}#(?:\*|\d)[^\n]*', text):
            yield found.span()


def _keeps_step(stamps: Samples, rate_hz: float) -> bool:
    """Whether no row is missing. LabChart prints seven digits, which late in a long block is coarser than a step."""
    slack_s = 0.5 / rate_hz + 1e-6 * np.abs(stamps) + 1e-5 * (even_s := np.arange(len(stamps)) / rate_hz)
    return not (np.abs(stamps - stamps[0] - even_s) > slack_s).any() and not np.isnan(stamps[0])


def _pause_s(before: Block, length_s: float, block: Block, warnings: list[str]) -> float:
    if before.began and block.began:
        pause_s = (block.began - before.began) / timedelta(seconds=1) - length_s
        if 0 < pause_s <= _LONGEST_PAUSE_S:
            return pause_s
    warnings.append(
        f"Where the pause between two blocks is unknown or over an hour, a gap of {UNKNOWN_GAP_S:g} s stands for it."
    )
    return UNKNOWN_GAP_S
