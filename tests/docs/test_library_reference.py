"""The library reference must cover the public names, and no others."""

import inspect
import re
from importlib import import_module

import pytest

import bcid
from bcid.library.calls import keywords_of
from tests.support import ROOT

PAGE = (ROOT / "docs/researcher/reference.md").read_text()
MODULES = [import_module(name) for name in ("bcid", "bcid.client", "bcid.plugins", "bcid.testing")]
PUBLIC = [f"{module.__name__}.{name}" for module in MODULES for name in module.__all__]
FUNCTIONS = [name for name in bcid.__all__ if name.islower()]


def test_the_reference_has_exactly_the_public_names():
    methods = ["bcid.Model.save", "bcid.Recording.to_mne"]
    assert sorted(re.findall(r"^::: (\S+)", PAGE, re.M)) == sorted([*PUBLIC, *methods])


@pytest.mark.parametrize("name", ["Model", "Recording"])
def test_the_reference_has_the_attributes_that_the_library_page_promises(name):
    promises = (ROOT / "docs/researcher/library.md").read_text()
    row = re.search(rf"^\| `{name}` \|(.*)", promises, re.M)[1]
    promised = re.findall(r"`(\w+)`", re.sub(r" ?\(.*?\)", "", row))
    entry = re.search(rf"::: bcid.{name}\n(.*)::: bcid.{name}.(\w+)", PAGE, re.S)
    shown = [*re.findall(r"^\| `(\w+)`", entry[1], re.M), entry[2]]
    assert shown == promised


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_result_and_has_an_example(name):
    function = getattr(bcid, name)
    sections = re.findall(r"^ *(\w+)\n *---+$", function.__doc__, re.M)
    assert {"Parameters", "Returns", "Examples"} <= set(sections)
    # A function may refer to `bcid.read` or `bcid.train` for the keywords that it shares with them.
    shared = [getattr(bcid, other) for other in re.findall(r"`bcid\.(\w+)`", function.__doc__)]
    text = "\n".join(inspect.getdoc(each) for each in (function, bcid.read, *shared))
    described = re.findall(r"^([\w, *]+?)(?: : .*)?\n {4}\S", text, re.M)
    assert set(keywords_of(function)) <= set(", ".join(described).split(", "))
