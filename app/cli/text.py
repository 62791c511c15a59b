"""Results, sessions and tests as text for people."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..core.display import SIMULATED, Units, clock, printable
from ..core.result import Result
from ..core.settings import SettingSpec
from ..station.catalogue import Catalogue, catalogue
from ..station.findings import finding_in_words
from ..storage.records import SessionEntry, when
from .output import table as table


def result(found: Result, of: str, truth: Mapping[str, float] | None = None) -> str:
    units, quantities = Units(), catalogue().quantities(found.test)
    lines = [f"{found.test} of {of}: {found.status}" + f"  [{SIMULATED}]" * found.simulated]
    if found.reason:
        lines.append(f"  {found.reason}")
    rows = []
    for shown in units.values(found, quantities):
        remarks = (
            [f"95% interval {shown.interval}" + f" ({shown.interval_of})" * bool(shown.interval_of)]
            if shown.interval
            else []
        )
        if truth and shown.name in truth:
            remarks.append(f"truth {units.value(shown.name, truth[shown.name], quantities).number}")
        rows.append(("", shown.label, f"{shown.number} {shown.unit}", "; ".join(remarks)))
    lines += table(rows)
    lines += ["  {}: {}".format(*finding_in_words(*one)) for one in found.findings.items()]
    if rejected := Counter(row.kind.replace("_", " ") for row in found.breaths if not row.accepted):
        kinds = ", ".join(f"{count} {'other' if kind == 'normal' else kind}" for kind, count in rejected.most_common())
        lines.append(f"  Rejected: {kinds}")
    lines += _events(found)
    lines += [f"  Prompt: {prompt}" for prompt in found.prompts]
    lines += [f"  Warning: {warning}" for warning in found.warnings]
    return "\n".join(lines)


def _events(found: Result) -> list[str]:
    """Counted by kind: a night has hundreds, and `--json` gives each."""
    lines = []
    noted = [one for one in found.episodes if one.kind != "stage"]
    for title, stretches in (("Events", found.events), ("Also marked", noted)):
        if kinds := Counter(one.kind.replace("_", " ") for one in stretches):
            lines.append(f"  {title}: {', '.join(f'{count} {kind}' for kind, count in kinds.most_common())}")
    return lines


def sessions(entries: Sequence[SessionEntry], names: Mapping[int | None, str]) -> str:
    if not entries:
        return "No sessions yet."
    rows = [("ID", "Started", "Patient", "Test", "Length", "State", "Result")]
    for entry in entries:
        shown = Units().headline(entry.values, catalogue().quantities(entry.test))
        outcome = f"{shown.label} {shown.number} {shown.unit}" if shown else entry.status or ""
        outcome += " (failed)" if shown and entry.status == "refused" else ""
        patient = printable(names.get(entry.patient_id, "-"))
        patient = patient if len(patient) <= 30 else f"{patient[:29]}…"
        started = when(entry.started_at)
        outcome += f"  [{SIMULATED}]" * entry.simulated
        rows.append(
            (str(entry.id), started, patient, entry.test, clock(entry.duration_s), entry.state, outcome.strip())
        )
    return "\n".join(table(rows))


def tests(found: Catalogue) -> str:
    lines = []
    for plugin in found.plugins.values():
        lines += [
            f"{plugin.name}: {plugin.summary}",
            f"  Needs: {'; and '.join(' or '.join(group) for group in plugin.needs)}",
            *([f"  Can use: {', '.join(plugin.uses)}"] if plugin.uses else []),
            f"  Scenarios: {', '.join(plugin.scenarios)}",
            *([f"  Presets: {', '.join(plugin.settings.PRESETS)}"] if plugin.settings.PRESETS else []),
            "  Settings:",
        ]
        for spec in plugin.settings.specs():
            lines += [f"    {spec.name}: {allowed(spec)}", f"        {spec.label}. {spec.help}"]
        lines.append("")
    return "\n".join(lines).rstrip()


def allowed(spec: SettingSpec) -> str:
    """The values that a setting takes, and its default."""
    if spec.choices:
        kind = ", ".join(spec.choices)
    elif spec.low is not None and spec.high is not None:
        kind = f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()
    else:
        kind = {"switch": "true, false"}.get(spec.form, f"a {spec.form}".replace("a text", "text"))
    if spec.default in (None, "", ()):
        return kind
    return (
        f"{kind} (default {spec.default:g})" if isinstance(spec.default, float) else f"{kind} (default {spec.default})"
    )
