"""Which of a file's channels has which role, and in which unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.errors import EupneaError
from ...core.units import recognise_unit, units_of
from .labels import TIME, guess_role
from .options import InputOptions
from .source import Trace, distinct_name, find_trace, listed, quoted

_ONLY_PLAUSIBLE_UNIT = {"spo2": "%", "heart_rate": "/min"}


@dataclass(frozen=True)
class Assignment:
    role: str
    trace: Trace
    unit: str | None
    """None for a role in arbitrary units."""


def candidates(traces: Sequence[Trace], stated: frozenset[str] = frozenset()) -> dict[str, list[Trace]]:
    """By role, the channels with the best claim: a usable unit counts first, then the label. Several are a tie."""
    claims: dict[str, dict[tuple[bool, int], list[Trace]]] = {}
    for trace in traces:
        if guess := guess_role(trace.name if trace.label is None else trace.label, trace.unit, stated):
            role = guess.role
            usable = not trace.fault and (role in stated or not units_of(role) or bool(file_unit(role, trace)))
            claims.setdefault(role, {}).setdefault((usable, guess.certainty), []).append(trace)
    return {role: ranked[max(ranked)] for role, ranked in claims.items()}


def assign(traces: Sequence[Trace], options: InputOptions, file: str) -> tuple[list[Assignment], list[str]]:
    """The channels to read, in the file's order, and warnings about those left out."""
    if not traces:
        raise EupneaError(f"{file} holds no channel besides its time; check the export.")
    named = _named(traces, options, file)
    guessed = _guessed(traces, named, options)
    assignments = [_assignment(role, [trace], options, file) for role, trace in named.items()]
    obstacles = []
    for role, rivals in guessed.items():
        try:
            assignments.append(_assignment(role, rivals, options, file))
        except EupneaError as obstacle:
            if is_essential(role, options):
                raise
            obstacles.append((role, str(obstacle)))
    if not assignments:
        unknown = f"No channel in {file} has a known label. It has {listed(traces)}; name one with --map ROLE=NAME."
        raise EupneaError(obstacles[0][1] if obstacles else unknown)
    warnings = [f"Left out {role}: {obstacle}" for role, obstacle in obstacles]
    warnings += [
        f"{found.trace.name} is in {found.trace.unit}, so it was read as nasal pressure; check that it falls in "
        "inspiration."
        for found in assignments
        if found.role == "nasal_pressure" and found.role in guessed and "flow" in found.trace.name.casefold()
    ]
    warnings += [
        f"--unit {role}={unit} was not used: no channel has that role. Name one with --map {role}=NAME."
        for role, unit in options.units.items()
        if role not in {TIME, *options.names, *guessed}
    ]
    return sorted(assignments, key=lambda found: found.trace.number), warnings


def roles_of(traces: Sequence[Trace], options: InputOptions, file: str) -> dict[Trace, str]:
    """Whether or not their units are known yet. A tie gives no role."""
    named = _named(traces, options, file)
    guessed = {rivals[0]: role for role, rivals in _guessed(traces, named, options).items() if len(rivals) == 1}
    return guessed | {trace: role for role, trace in named.items()}


def is_essential(role: str, options: InputOptions) -> bool:
    """Whether to stop rather than go on without it. Without CO2, breaths would quietly be found from something else."""
    return role == "co2" or role in options.names


def _named(traces: Sequence[Trace], options: InputOptions, file: str) -> dict[str, Trace]:
    named: dict[str, Trace] = {}
    for role, name in options.names.items():
        if role != TIME and name.strip():
            trace = find_trace(traces, role, name, file)
            if other := next((other for other in named if named[other] == trace), None):
                raise EupneaError(
                    f"--map gives {distinct_name(trace, traces)} to both {other} and {role}; choose one of them."
                )
            named[role] = trace
    return named


def _guessed(traces: Sequence[Trace], named: dict[str, Trace], options: InputOptions) -> dict[str, list[Trace]]:
    claims = candidates([trace for trace in traces if trace not in named.values()], frozenset(options.units))
    return {role: rivals for role, rivals in claims.items() if role not in options.names}


def _assignment(role: str, rivals: Sequence[Trace], options: InputOptions, file: str) -> Assignment:
    if len(rivals) > 1:
        choices = " or ".join(f"{trace.number} for {trace.name}" for trace in rivals[:6])
        raise EupneaError(f"Several channels in {file} could be {role}; give --map {role}=NUMBER ({choices}).")
    (trace,) = rivals
    if trace.fault:
        raise EupneaError(f"{trace.name} in {file} {trace.fault}.")
    if not units_of(role):
        return Assignment(role, trace, None)
    unit = recognise_unit(role, options.units[role]) if role in options.units else file_unit(role, trace)
    if unit is None:
        problem = f"is in {quoted(trace.unit)}, which is not a unit of {role}" if trace.unit else "has no unit"
        raise EupneaError(f"{trace.name} in {file} {problem}; give --unit {role}=UNIT ({', '.join(units_of(role))}).")
    return Assignment(role, trace, unit)


def file_unit(role: str, trace: Trace) -> str | None:
    return recognise_unit(role, trace.unit) if trace.unit else _ONLY_PLAUSIBLE_UNIT.get(role)
