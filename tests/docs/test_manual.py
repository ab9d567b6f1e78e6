"""The manual must say what the product does."""

import re
import shlex
import tomllib
from importlib.util import find_spec

import pytest
import typer

from bcid.cli.main import COMMANDS, build_app
from bcid.config import load_config
from bcid.protocols.schema import load_protocol
from tests.docs import reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)


def command_lines(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    words = [shlex.split(re.split(r" [|&>]", line)[0], comments=True) for line in lines]
    return [line[1:] for line in words if line[:1] in (["bcid"], [".venv/bin/bcid"])]


def parse(words):
    """Parse the words as the command line does, without running the command."""
    command = typer.main.get_command(build_app("bcid.cli", COMMANDS, words))
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context("bcid", words)


@every_page
def test_commands_and_options_exist(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in command_lines(page):
        parse(words)
    for module in re.findall(r"python -m ((?:benchmarks|tests)[\w.]+\w)", page.read_text()):
        assert find_spec(module), module


def test_a_wrong_option_would_be_noticed():
    with pytest.raises(typer.TyperException):
        parse(["analyze", "erd", "file", "--figur", "x.png"])


@every_page
def test_toml_examples_load(page, tmp_path):
    for text in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(text)
        keys = tomllib.loads(text)
        if "blocks" in keys:
            load_protocol(str(tmp_path / "example.toml"))
        elif "password" not in keys:
            load_config(tmp_path / "example.toml")


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def test_the_index_lists_every_page():
    index = ROOT / "docs/index.md"
    pages = {str(page.relative_to(index.parent)) for page in PAGES[1:] if page != index}
    assert pages - set(re.findall(r"\]\(([^)#]+)", index.read_text())) == set()


def test_the_architecture_names_every_package():
    text = (ROOT / "docs" / "architecture.md").read_text()
    for package in (ROOT / "bcid").glob("*/__init__.py"):
        assert f"`bcid/{package.parent.name}`" in text


def test_the_configuration_reference_is_current():
    assert reference.PAGE.read_text() == reference.page()
