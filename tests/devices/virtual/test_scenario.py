import pytest

from bench import scenario_text
from eupnea.core.errors import EupneaError
from eupnea.devices.virtual.scenario import load_scenario, scenario_names
from eupnea.station.sources import scenario_titles

ADULT = scenario_text("resting-adult")


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        path = tmp_path / "own.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(str(path))

    return from_content


def test_the_scenarios_that_ship_all_load():
    titles = {name: load_scenario(name).title for name in scenario_names()}
    assert titles.keys() >= {"resting-adult", "erratic-newborn", "sighing-newborn", "mouth-breather"}
    assert len(set(titles.values())) == len(titles)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(load, encoding):
    assert load(ADULT.replace("\n", "\r\n").encode(encoding)) == load_scenario("resting-adult")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rate_per_min": 0}, "breathing.rate_per_min: it must be greater than or equal to 2"),
        ({"rate_per_min": "nan"}, "breathing.rate_per_min"),
        ({"rate_per_min": '"fast"'}, "breathing.rate_per_min: it must be a valid number"),
        ({"rate_per_min": "14,5"}, "not valid TOML.*line 21"),
        ({"rate_per_min": "9" * 5000}, "number that is too long"),
        ({"frc_ml": 2.8}, "lungs.frc_ml"),
        ({"frc_ml": 28}, "at most twice frc_ml"),
        ({"dead_space_ml": 0.5}, "at most 20 times"),
        ({"dead_space_ml": 600}, "more than dead_space_ml"),
        ({"cardiac_output_l_min": 300}, "too large for this frc_ml"),
        ({"resistance_cmh2o_s_l": 250}, "at most 5 s"),
        ({"age_years": -1}, "subject.age_years"),
        ({"pattern": "[]"}, "breathing.pattern"),
        ({"pattern": '[{ breath = "yawn" }]'}, "pattern.1.breath: it must be one of normal, rapid"),
        ({"pattern": '[{ breath = "sigh", count = [3, 1] }]'}, "least, most"),
        ({"pattern": "[" * 5000}, "nested too deeply"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(load, fields, words):
    with pytest.raises(EupneaError, match=words):
        load(scenario_text("resting-adult", **fields))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "title is missing"),
        (ADULT.replace("frc_ml", "frc_l"), "there is no field called lungs.frc_l"),
        (ADULT.replace("Resting", "Détendu").encode("cp1252"), "Save it as UTF-8"),
        (ADULT + "#" * 100_000, "larger than the limit"),
    ],
    ids=["empty", "misspelt", "code page", "huge"],
)
def test_a_bad_file_is_refused_with_its_cause(load, content, words):
    with pytest.raises(EupneaError, match=words):
        load(content)


@pytest.mark.parametrize("name", ["resting", ".", "x" * 5000], ids=["unknown", "a folder", "too long"])
def test_a_name_that_is_no_scenario_lists_those_there_are(name):
    with pytest.raises(EupneaError, match=r"no scenario called.*resting-adult"):
        load_scenario(name)


def test_the_list_of_scenarios_says_what_each_whole_file_does():
    whole = {name: load_scenario(name) for name in scenario_names()}
    assert scenario_titles() == {name: (one.title, one.description) for name, one in whole.items()}
