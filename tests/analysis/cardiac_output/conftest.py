import pytest

from circuit_bench import scenario
from eupnea.analysis.cardiac_output import PLUGIN
from eupnea.devices.virtual.rig import Fault, VirtualRig
from eupnea.station.rehearsal import rehearse


@pytest.fixture(scope="session")
def rehearsed():
    """The real procedure and supervisor on a virtual patient. `tables` change the scenario."""

    def run(name="awake-adult", *, tables=None, faults=(), seed=0, **settings):
        patient = scenario(name, **(tables or {}))
        known = {**patient.subject.model_dump(), "haemoglobin_g_dl": patient.circulation.haemoglobin_g_dl}
        rig = VirtualRig(patient, seed, faults=[Fault(*one) for one in faults], options={"bench": "circuit"})
        return rehearse(PLUGIN, PLUGIN.settings.parse(known | settings), rig)

    return run
