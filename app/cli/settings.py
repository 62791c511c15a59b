"""Where a test's settings come from: `--set`, and the user's presets."""

import json
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ..core.errors import EupneaError
from .stores import store_path

if TYPE_CHECKING:
    from ..core.plugin import Plugin


def given_settings(plugin: "Plugin[Any]", options: Namespace) -> dict[str, Any]:
    """The values of `--set`. A list is written as in JSON, and a single number may stand for a list of one."""
    given: dict[str, Any] = dict(options.set)
    for spec in plugin.settings.specs():
        if spec.form == "list" and spec.name in given:
            value = given[spec.name]
            try:
                given[spec.name] = json.loads(value if value.startswith("[") else f"[{value}]")
            except (json.JSONDecodeError, RecursionError):
                raise EupneaError(f"{spec.name} takes a list such as [12.5, 30], not {value!r}.") from None
    return given


def stored_presets(plugin: "Plugin[Any]", options: Namespace) -> dict[str, dict[str, Any]]:
    """The user's presets, without making a store just to find that there are none."""
    if not store_path(options).is_file():
        return {}
    from ..storage.store import Store

    with Store(options.db) as store:
        return store.presets(plugin.name)
