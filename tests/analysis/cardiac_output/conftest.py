import pytest

from altered import on_a_rig
from circuit_bench import scenario
from eupnea.analysis.cardiac_output import PLUGIN


@pytest.fixture(scope="session")
def rehearsed():
    """The real procedure and supervisor on a virtual patient. `tables` change the scenario."""

    def run(name="awake-adult", *, tables=None, **how):
        patient = scenario(name, **(tables or {}))
        return on_a_rig(PLUGIN, patient, **{"haemoglobin_g_dl": patient.circulation.haemoglobin_g_dl} | how)

    return run
