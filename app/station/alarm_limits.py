"""The stored limits, checked, and a change to them in words."""

from ..core.alarm_limits import DEFAULT_LIMITS, GROUPS, Group, Limits, limits_of
from ..core.errors import EupneaError
from ..storage.alarms import AlarmStore


def stored_limits(store: AlarmStore) -> tuple[dict[Group, Limits], str]:
    """Each group's limits, and what was wrong. Limits that cannot be read give way to the defaults."""
    limits, problem = dict(DEFAULT_LIMITS), ""
    try:
        stored = store.limit_changes()
    except (EupneaError, ValueError) as error:
        return limits, f"The stored alarm limits cannot be read, so the defaults hold. {error}"
    for group in GROUPS:
        try:
            limits[group] = limits_of(group, dict(stored.get(group, {})))
        except (EupneaError, TypeError, ValueError) as error:
            problem = f"The stored alarm limits of “{GROUPS[group]}” are damaged, so its defaults hold. {error}"
    return limits, problem


def change_in_words(group: Group, before: Limits, after: Limits) -> str:
    changes = (
        f"{spec.label} {getattr(before, spec.name):g} to {getattr(after, spec.name):g} {spec.unit}"
        for spec in Limits.specs()
        if getattr(before, spec.name) != getattr(after, spec.name)
    )
    return "; ".join((GROUPS[group], *changes))
