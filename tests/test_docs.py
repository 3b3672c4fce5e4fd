"""Runs the code in the manual, and checks that the reference pages leave nothing out.

The ``python`` blocks of a page run in order, in one namespace, in a scratch folder that holds a
copy of ``examples/``. A block that cannot run here has ``<!-- not run -->`` on the line above it;
it must still compile.
"""

import dataclasses
import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

import fixbound
from fixbound import cli
from fixbound.search.options import Keywords

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?P<skip><!-- not run\b.*-->\s*)?^```(?P<language>\w*)\n(?P<code>(?s:.*?))^```$", re.M
)


def blocks(page, language):
    """Each block's code, padded so that line numbers are the page's, and whether it may run."""
    text = page.read_text(encoding="utf-8")
    return [
        ("\n" * text.count("\n", 0, match.start("code")) + match["code"], not match["skip"])
        for match in BLOCK.finditer(text)
        if match["language"] == language
    ]


def unmentioned(names, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [name for name in names if not re.search(rf"[`.]{re.escape(name)}(?![\w-])", text)]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks_run(page):
    namespace = {"__name__": "__main__"}
    for code, runnable in blocks(page, "python"):
        program = compile(code, str(page), "exec")
        if runnable:
            exec(program, namespace)


@pytest.mark.usefixtures("scratch")
def test_commands_of_the_command_line_page_run():
    scripts = [code for code, runnable in blocks(ROOT / "docs" / "cli.md", "sh") if runnable]
    commands = [shlex.split(line, comments=True) for line in "".join(scripts).split("\n") if line]
    assert commands
    for program, *arguments in commands:
        assert program == "fixbound"
        assert cli.main(arguments) == 0, arguments


@pytest.mark.parametrize(
    "module",
    [
        "api.batch",
        "api.binary",
        "api.checking",
        "api.listing",
        "api.root",
        "api.solving",
        "generate",
        "problem",
        "pyomo",
        "sampler",
    ],
)
def test_docstring_examples(module):
    assert not doctest.testmod(importlib.import_module(f"fixbound.{module}")).failed


def test_every_public_name_option_and_field_is_documented():
    options = Keywords.__annotations__
    classes = (fixbound.Settings, fixbound.Result, fixbound.Progress)
    fields = [field.name for cls in classes for field in dataclasses.fields(cls)]
    assert unmentioned([*fixbound.__all__, *options, *fields, *fixbound.Status], "api.md") == []


def test_documented_defaults_are_the_real_ones():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").partition("## Settings")[2]
    for field in dataclasses.fields(fixbound.Settings):
        default = re.search(rf"^\| `{field.name}` \| `(.*?)` \|", text, re.M)[1]
        assert eval(default) == field.default, field.name


@pytest.mark.parametrize("command", ["solve", "verify", "convert", "generate"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    flags = re.findall(r"--\w[\w-]*\w", capsys.readouterr().out)
    assert unmentioned(flags, "cli.md") == []
