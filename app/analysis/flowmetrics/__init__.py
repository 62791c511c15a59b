"""The `flowmetrics` test: behind an obstruction the chest compresses gas, and so moves before the air does.

sensors.py ─► bands.py ─► cycles.py ─► survey.py ─► indices.py ─► summary.py ─► analyse.py
"""

from collections.abc import Mapping

from ...core.plugin import Plugin
from .analyse import NAME, analyse
from .procedure import procedure
from .quantities import QUANTITIES
from .sensors import AIRFLOWS, EFFORTS
from .settings import FlowmetricsSettings, PairSettings


def virtual_bench(settings: PairSettings) -> Mapping[str, str]:
    efforts = {"piezo": "piezo", "impedance": "one-band", "box": "box"}
    airflow = "flow" if settings.airflow_sensor in ("auto", "volume") else settings.airflow_sensor
    return {"bench": "wall", "effort": efforts.get(settings.effort_sensor, "bands"), "airflow": airflow}


PLUGIN = Plugin(
    name=NAME,
    title="Flowmetrics",
    summary="Compares chest movement with airflow in quiet breathing, to grade an obstruction and say where it lies.",
    settings=FlowmetricsSettings,
    needs=(EFFORTS, AIRFLOWS),
    procedure=procedure,
    analyse=analyse,
    quantities=QUANTITIES,
    scenarios=("heaves", "heaves-treated", "healthy-horse", "upper-airway-obstruction", "hyperventilation"),
    open_ended=True,
    virtual_bench=virtual_bench,
    reads_breaths=False,
)
