"""The limits on a TOML file."""

import tomllib
from pathlib import Path

import pytest

from monitor.data.errors import InputError
from monitor.report.house_style import read_style, read_wording
from monitor.stockfile.read import open_stock, parse_toml
from monitor.stockfile.scenario import open_scenario

DEEP = {
    "key": "k." * 3000 + "k = 1",
    "quoted key": "\"#\" . '=' ." * 900 + "k = 1",
    "header": "[" + "k." * 3000 + "k]",
    "list of tables": "[[" + "k." * 17 + "k]]",
    "inline key": "x = {" + "k." * 3000 + "k = 1}",
    "after a long string": 'x = {a = """\\""""", ' + "k." * 3000 + "k = 1}",
    "lists": "x = " + "[" * 40 + "]" * 40,
    "tables": "x = " + "{k = " * 900 + "1" + "}" * 900,
    "wide": "x = [" + "{}," * 100_001 + "]",
}
READERS = {
    "stock": open_stock,
    "scenario": lambda path: open_scenario(path, []),
    "style": lambda path: read_style(path, required=True),
    "wording": lambda path: read_wording(path.parents[1]),
}


@pytest.mark.parametrize(
    ("reader", "shape"), [*(("stock", shape) for shape in DEEP), *((r, "header") for r in READERS)]
)
def test_depth_is_refused_with_its_line(tmp_path, reader, shape):
    path = tmp_path / "wording" / "deep.toml"
    path.parent.mkdir()
    path.write_text(f"name = 'cod' # it's deep\n\n{DEEP[shape]}\n")
    with pytest.raises(InputError, match=r"deep\.toml, line 3: .*past the limit"):
        READERS[reader](path)


def test_a_long_blank_line_does_not_hold_up_the_message(tmp_path):
    """A search that backtracks would take days over it."""
    (tmp_path / "cod.toml").write_text(" " * 300_000 + "\nspeces\t= 1")
    with pytest.raises(InputError, match='line 2: "speces" is not a setting'):
        open_stock(tmp_path / "cod.toml")


def test_dots_and_brackets_in_text_comments_and_numbers_are_no_depth():
    noise = ".[{" * 40
    text = (
        f'a = "\\"{noise}"  # {noise}\nb = \'{noise}\\\'\nc = """\n"{noise}""\n{noise}"""\n'
        f"d = '''{noise}\n'{noise}'''\ne = {[0.5] * 99}\nf = {[[1]] * 99}\n{'k.' * 15}k = 1.5"
    )
    assert parse_toml(text, Path("cod.toml")) == tomllib.loads(text)
