"""The rapid shallow breathing index: breaths a minute over tidal volume in litres, in an adult being weaned."""

from eupnea.core.plugin import Plugin
from eupnea.core.result import Quantity

from .analyse import analyse
from .procedure import procedure
from .settings import RsbiSettings

_SCATTER = "breath-to-breath scatter"

PLUGIN = Plugin(
    name="rsbi",
    title="Rapid shallow breathing index",
    summary="Rate over tidal volume, in an adult who breathes unaided.",
    settings=RsbiSettings,
    needs=(("flow",),),
    procedure=procedure,
    analyse=analyse,
    quantities={
        "rsbi_per_min_l": Quantity("RSBI", "/min/L", 0, _SCATTER),
        "rate_per_min": Quantity("Rate", "/min", 1, _SCATTER),
        "tidal_volume_l": Quantity("Tidal volume", "L", 3, _SCATTER),
        "minute_ventilation_l_min": Quantity("Minute ventilation", "L/min"),
        "breath_count": Quantity("Breaths", "", 0),
    },
    scenarios=("resting-adult", "mouthpiece-adult"),
    virtual_bench=lambda _: {"bench": "wall", "sensors": "mask"},  # The default bench has no flow sensor.
)
