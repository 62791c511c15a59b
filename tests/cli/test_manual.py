import re
import shlex
from pathlib import Path

import pytest

from eupnea.cli import main
from eupnea.cli.arguments import parse
from eupnea.cli.commands import COMMANDS

CHECKOUT = Path(__file__).parents[2]


def page(name):
    return (CHECKOUT / "docs" / f"{name}.md").read_text("utf-8")


def help_of(capsys, *command):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    return capsys.readouterr().out


def test_the_python_examples_print_what_their_comments_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script = "".join(re.findall(r"```python\n(.*?)```", page("python"), re.DOTALL))
    exec(script, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", script)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_manual_has_every_command_and_every_option_of_run_and_invents_none(capsys):
    manual, flag = page("command-line"), r"(?<![\w-])--[a-z][a-z-]+"
    assert set(re.findall(r"^    (\w+)", help_of(capsys), re.MULTILINE)) == set(COMMANDS)
    assert [name for name in COMMANDS if not re.search(rf"`(eupnea )?{name}[ `]", manual)] == []
    options = {name: set(re.findall(flag, help_of(capsys, name))) for name in COMMANDS}
    assert options["run"] <= set(re.findall(flag, manual)) <= set().union(*options.values())


@pytest.mark.parametrize("name", ["command-line", "install", "plugins"])
def test_the_commands_and_the_linked_files_of_a_page_exist(name):
    lines = re.findall(r"^    eupnea\b(.*)", page(name), re.MULTILINE)
    assert lines
    assert all(parse(shlex.split(line)).command in COMMANDS for line in lines)
    linked = re.findall(r"\]\(([^)#]+)", page(name))
    assert [path for path in linked if not (CHECKOUT / "docs" / path).exists()] == []


def test_the_system_packages_of_the_manual_are_those_that_setup_installs():
    installed = set(re.findall(r"\.so\.\d:(\S+)", (CHECKOUT / "scripts" / "setup").read_text()))
    assert set(re.findall(r"(?<= )lib[\w.-]+\d", page("install"))) == installed
