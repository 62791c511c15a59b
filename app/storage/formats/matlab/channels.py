"""Which of a file's vectors are offered as channels, under which names, and which may take a role unasked."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..labels import TIME, guess_role
from ..limits import MAX_CHANNELS, check_channels
from ..options import InputOptions
from ..source import Loaded, Source, Trace, find_trace
from .loading import Candidate, load
from .sampling import Clocks, Sampling, find_sampling
from .statements import Statements, Topic, agreed, is_holder, words_of
from .vectors import Vector, own, shared

SLOW_ROLES = ("spo2", "heart_rate", "temperature", "co", "h2", "ch4", "fresh_gas_flow", "sample_flow")
"""A reading every few seconds is as good as a waveform of these."""
_SLOWEST_WAVEFORM_HZ = 1.0
_TREND_SHORTNESS = 100
_DERIVED = re.compile(r"rr|hr|et|etco2|trends?|numerics?|events?|peaks?|cal|calibration")


def as_source(
    vectors: Sequence[Vector], files: Sequence[Statements], options: InputOptions, file: str, notes: Sequence[str]
) -> Source:
    named = dict(zip(_traces(vectors), vectors, strict=True))
    wanted = {role: name for role, name in options.names.items() if name.strip()}
    mapped = {role: named[find_trace(list(named), role, name, file)] for role, name in wanted.items()}
    clocks = Clocks([vector for vector in vectors if vector not in mapped.values()], mapped.get(TIME))
    signals = {trace: vector for trace, vector in named.items() if vector not in clocks.all}
    if len(signals) > MAX_CHANNELS:  # a list of breaths or trials should not keep the waveforms from being read
        known = {trace: vector for trace, vector in signals.items() if vector.role or vector in mapped.values()}
        check_channels(len(known or signals), file)
        signals = known
    longest = max((len(vector.values) for vector in signals.values()), default=0)
    warnings = list(notes)
    candidates: dict[Trace, Candidate] = {}
    for trace, vector in signals.items():
        sampling = find_sampling(vector, clocks, files, options)
        is_short = len(vector.values) * _TREND_SHORTNESS <= longest
        if any(_DERIVED.fullmatch(words_of(name)) for name in vector.address[:-1] if name != vector.label):
            trace = trace if vector.role in SLOW_ROLES else replace(trace, label="")
        guess = guess_role(trace.label or "", trace.unit, frozenset(options.units))
        if guess and vector not in mapped.values() and (why := _trend(guess.role, sampling, is_short)):
            trace = replace(trace, label="")
            if guess.role not in options.names:
                warnings.append(f"Passed over {trace.name}, {why}; to read it, give --map {guess.role}={vector.path}.")
        candidates[trace] = Candidate(trace.name, vector, sampling, _scale_doubts(trace.name, vector, files))

    def load_traces(traces: Sequence[Trace]) -> Loaded:
        loaded = load([candidates[trace] for trace in traces], list(candidates.values()), file)
        return Loaded(loaded.series, (*warnings, *loaded.warnings))

    likely = [one for trace, one in candidates.items() if guess_role(trace.label or "", trace.unit)]
    likely = likely or [one for one in candidates.values() if len(one.vector.values) == longest]
    return Source(tuple(candidates), load_traces, needs_rate=any(one.sampling.rate_hz is None for one in likely))


def _traces(vectors: Sequence[Vector]) -> list[Trace]:
    """A vector goes by its label if that is its alone, and by its path in any case."""
    uses = Counter(vector.label.casefold() for vector in vectors)
    traces = []
    for number, vector in enumerate(vectors, 1):
        is_distinct = vector.is_labelled and vector.label and uses[vector.label.casefold()] == 1
        struct = ".".join(vector.address[:-1]) if is_holder(vector.address[-1]) else ""
        aliases = tuple(filter(None, (struct, vector.label)))
        name = vector.label if is_distinct else vector.path
        traces.append(Trace(number, name, vector.unit, vector.path, label=vector.label, aliases=aliases))
    return traces


def _trend(role: str, sampling: Sampling, is_short: bool) -> str:
    """Why a vector with this role's label should not be given the role, if it should not."""
    has_own_rate = sampling.seconds_each or (sampling.rate and not sampling.rate.is_shared)
    if is_short and not has_own_rate:
        return "which is as short as a trend and has no rate of its own"
    if role not in SLOW_ROLES and has_own_rate and (hz := sampling.rate_hz) and hz < 0.99 * _SLOWEST_WAVEFORM_HZ:
        return f"which at {hz:.3g} Hz is a trend and no waveform"
    return ""


def _scale_doubts(name: str, vector: Vector, files: Sequence[Statements]) -> tuple[str, ...]:
    """Some programs multiply counts by their gain and others divide, so neither is done."""
    if vector.values.dtype.kind not in "iu":
        return ()
    stated = agreed(own(Topic.SCALE, vector, files) or shared(Topic.SCALE, vector, files))
    if stated is None or stated.value == 1:
        return ()
    scale = f"{'.'.join(stated.address)} = {stated.value:g}"
    return (f"{name} holds integers, and {scale} was not applied; if they are raw counts, save them scaled.",)
