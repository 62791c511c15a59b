import gzip
import json

import pytest
from numpy.testing import assert_array_equal

from eupnea.core.errors import EupneaError
from eupnea.storage.formats import read_recording, survey


@pytest.fixture
def table(tmp_path):
    (folder := tmp_path / "set/sub-01/ses-a/func").mkdir(parents=True)
    described = {
        "set/task-rest_physio.json": {"SamplingFrequency": 5, "Columns": ["cardiac", "respiratory", "co2"]},
        "set/sub-01/sub-01_physio.json": {"SamplingFrequency": 10, "StartTime": -0.2, "co2": {"Units": "mmHg"}},
        "set/sub-01/sub-01_task-other_physio.json": {"SamplingFrequency": 99},
        "physio.json": {"respiratory": {"Units": "L/s"}},  # outside the data set
    }
    for name, stated in described.items():
        (tmp_path / name).write_text(json.dumps(stated))
    path = folder / "sub-01_ses-a_task-rest_run-1_physio.tsv.gz"
    path.write_bytes(gzip.compress(b"1\tn/a\t30\n2\t6\t31\n3\t7\t32\n4\t8\t33\n"))
    return path


def test_descriptions_are_inherited_and_the_nearest_wins(table):
    recording = read_recording(table)
    assert {role: channel.rate_hz for role, channel in recording.channels.items()} == {"rib": 10, "co2": 10}
    assert_array_equal(recording.signals["rib"].values, [float("nan"), 6, 7, 8])
    assert [(note.time_s, note.text) for note in recording.notes] == [(0.2, "Scan starts")]
    assert not survey(table).needs_rate


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ('{"Columns": ["respiratory"]}', "has 3 columns and its JSON names 1"),
        ('{"SamplingFrequency": NaN}', "needs a SamplingFrequency"),
        ('{"Columns": 3}', "needs Columns"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=["width", "rate", "columns", "nesting"],
)
def test_a_description_that_does_not_fit_is_refused(table, stated, cause):
    table.with_name("sub-01_physio.json").write_text(stated)
    with pytest.raises(EupneaError, match=cause):
        read_recording(table)


def test_damage_gives_at_worst_a_message(table, survives):
    assert survives(table)
    assert survives(table.parents[2] / "sub-01_physio.json", opened=table)
