"""Agreement with the labels that came with real recordings, scored as the benchmark scores it."""

import runpy
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="module")
def benchmark(pytestconfig):
    return SimpleNamespace(**runpy.run_path(str(pytestconfig.rootpath / "benchmarks" / "detector.py")))


def test_capnobase_breaths_agree_with_its_rater(benchmark, shared):
    agreement = benchmark.pooled(benchmark.capnobase(shared / "data" / "capnobase"))
    assert agreement.found > 3000
    assert agreement.f1 >= 0.996
    assert agreement.onset_error_s <= 0.1


@pytest.mark.parametrize("role", ["flow", "airway_pressure"])
def test_ventilated_breaths_agree_with_the_ventilators_marks(benchmark, shared, role):
    agreement = benchmark.pooled(benchmark.ventilator(shared / "data" / "ventilator_pb840", role))
    assert agreement.found > 300
    assert agreement.f1 >= 0.98
    assert agreement.onset_error_s <= 0.1
