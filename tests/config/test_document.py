import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.config import load_config
from bcid.config.document import MAX_BYTES, MAX_DEPTH
from bcid.errors import InputError
from bcid.nesting import nests_deeper

TEXT = "# Réglages\n[motor]\nrpm = 45.5\n\n[source]\ninverted = false\n"


@pytest.fixture
def load(tmp_path):
    def save(content):
        path = tmp_path / "mes réglages.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path)

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    config = load(TEXT.replace("\n", line_end).encode(encoding))
    assert (config.motor.rpm, config.source.inverted) == (45.5, False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), "line 1, is not UTF-8"),
        (TEXT.replace("45.5", "45,5"), "line 3.*with a point"),
        (TEXT.replace("false", "False"), "line 6.*lower case"),
        (TEXT + "port = \u201ca\u201d", "straight"),
        (TEXT + 'port = "C:\\ports"', "backslash"),
        (TEXT + "[motor]\n", "once"),
        (TEXT.replace("motor", "Motor"), "unknown key Motor. Did you mean motor"),
        ("[motor]\nrest_s = false", "motor.rest_s cannot be False.*a number"),
        ('[stimulator]\nmax_pulses = "1.000"', "max_pulses cannot be"),
        ("[source]\ngain = true", "gain cannot be"),
        ("[source]\ninverted = 0", "true or false"),
        ("[imagery]\nband_hz = [true, 30]", "a number"),
        ("version = 2\nnew_key = 1", "version 2. Upgrade"),
    ],
)
def test_slips_are_named(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    "content",
    [
        "a = " + "[" * 100_000,
        "a = " + "{a = " * 40_000,
        "a." * 100_000 + "a = 1",
        "[" + '"a" . ' * 40_000 + "a]",
        "#" * (MAX_BYTES + 1),
    ],
    ids=["lists", "tables", "dotted key", "dotted section", "size"],
)
def test_limits(load, content):
    with pytest.raises(InputError, match="limit of"):
        load(content)


@given(st.integers(1, 2 * MAX_DEPTH), st.text("[]{}.#\"'\\\n a"))
def test_depth_counts_structure_and_not_text(depth, text):
    document = f"# {text!r}\na = {'[' * depth}{json.dumps(text)}, 1.5, 2.5{']' * depth}\n"
    assert tomllib.loads(document)
    assert nests_deeper(document, MAX_DEPTH) == (depth > MAX_DEPTH)
