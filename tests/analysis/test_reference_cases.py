"""Recordings from models written apart from Eupnea, through the command line, judged by their own scorer."""

import json
import runpy

import pytest

from eupnea.cli import main


@pytest.mark.parametrize(
    "test", ["breath-sample", "dead-space", "cardiac-output", "body-box", "flowmetrics", "mechanics"]
)
def test_every_reference_case_holds(shared, capsys, test):
    faults = runpy.run_path(str(shared / "tools" / "score.py"))["faults"]
    cases = json.loads((shared / "cases" / "expected.json").read_text("utf-8"))
    own = {name: case for name, case in cases.items() if case["test"] == test}
    assert own
    for name, case in own.items():
        options = [f"--set={key}={value}" for key, value in case["settings"].items()]
        status = main(["analyze", test, str(shared / "cases" / name), "--json", *options])
        assert list(faults(json.loads(capsys.readouterr().out), case)) == [], name
        assert status == (3 if case.get("refused") else 0)
