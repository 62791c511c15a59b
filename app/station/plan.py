"""From a request for a test to what will be run: its settings first, and then whether the rig is fit for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from ..core.plugin import Plugin
from ..core.rig import Health, RigSpec
from ..core.settings import Subject
from ..storage.store import Store
from . import gate
from .hookup import check_fit
from .messages import Start
from .presets import resolve_settings
from .sources import Stored, starting_values


@dataclass(frozen=True)
class Plan:
    plugin: Plugin[Any]
    settings: Any
    """Of the plugin's own kind."""
    start: Start
    body: Mapping[str, Any]
    """Of whoever is on the rig."""

    @classmethod
    def of(cls, plugin: Plugin[Any], start: Start, store: Store) -> Self:
        """It reads the store, and changes nothing."""
        # Each loads its test's analysis, which the first trace need not wait for.
        from .bands import with_stored_bands
        from .doses import with_earlier_doses

        base = body = starting_values(start.source, start.patient_id, store)
        if plugin.targets and not isinstance(start.source, Stored):
            base = {name: value for name, value in base.items() if name not in Subject.model_fields}
        settings = resolve_settings(plugin, start.settings, base, store.presets(plugin.name))
        settings = with_stored_bands(with_earlier_doses(plugin, settings, start, store), start, store)
        if plugin.patientless and plugin.patientless(settings):
            plugin = replace(plugin, on_a_patient=False)
        return cls(plugin, settings, start, body)

    @property
    def bench_options(self) -> Mapping[str, str] | None:
        return self.plugin.virtual_bench(self.settings) if self.plugin.virtual_bench else None

    @property
    def monitored(self) -> Mapping[str, Any]:
        """What the monitor and the alarms go by. A calibration's settings are no patient's."""
        return self.settings.model_dump() if self.plugin.on_a_patient else self.body

    def fitted_to(self, rig: RigSpec, health: Sequence[Health], *, wired: bool) -> Self:
        """Raises `EupneaError` if it cannot be run there."""
        plugin, settings = self.plugin, self.settings
        if plugin.targets:
            plugin = gate.checked(plugin, settings, rig, health)
            settings = gate.suited(plugin, settings, self.start.settings, rig)
        plugin.check_channels(rig.channels, rig.name, mappable=not wired)
        if wired:
            check_fit(plugin, rig, health, ventilated=bool(getattr(settings, "ventilated", False)))
        return replace(self, plugin=plugin, settings=settings)
