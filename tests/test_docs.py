"""The manual against the product: its links, settings, commands and Python examples."""

import re
import shlex
import shutil
import tomllib

import pytest
from typer.main import get_command

import monitor
from monitor import analyses, forecasts
from monitor.cli import app
from monitor.readers import plain_tables
from monitor.runtime.files import write_files
from monitor.simulation import DEMO, simulate_survey
from monitor.stockfile.read import open_stock
from monitor.stockfile.scenario import open_scenario
from monitor.stockfile.schema import template_notes
from monitor.stockfile.settings import StockSettings
from monitor.workflow.status import SEED
from tests.support import ROOT

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
FENCE = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
COMMANDS = get_command(app).commands


def text(page):
    return page.read_text("utf-8")


def prose(page):
    return FENCE.sub("", text(page))


def blocks(page, *languages):
    return [body for language, body in FENCE.findall(text(page)) if language in languages]


def spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def links(page):
    """Each local link, as its file and its anchor."""
    plain = re.sub(r"`[^`]+`|(?m:^    .*)", "", prose(page))
    for target in re.findall(r'(?:\]\(|src=")([^)"\s]+)', plain):
        if not target.startswith(("http://", "https://")):
            path, _, anchor = target.partition("#")
            yield ((page.parent / path).resolve() if path else page), anchor


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def command_lines(page):
    lines = [line for block in blocks(page, "sh", "") for line in block.splitlines()]
    parts = (part.strip() for line in lines + spans(page) for part in line.split("&&"))
    for part in parts:
        if match := re.fullmatch(r"(?:\.venv/bin/)?monitor (.+)", part):
            yield shlex.split(match[1], comments=True)


def each_page(having=text):
    pages = [page for page in PAGES if having(page)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@each_page()
def test_links_and_anchors_resolve(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_readme_links_every_page():
    assert not set(PAGES) - {README} - {path for path, _ in links(README)}


@each_page(lambda page: blocks(page, "toml"))
def test_toml_blocks_are_valid_settings(page):
    """A fragment gets the required keys that it lacks; on a scenario's page, the first block's."""
    first = tomllib.loads(blocks(page, "toml")[0])
    for block in blocks(page, "toml"):
        given = tomllib.loads(block)
        if "rules" in first:
            open_scenario(first | given, [])
        elif wording := re.match(r"# \S*wording/\S+\.toml\n", block):
            assert_replaces_wording(given, wording[0])
        else:
            survey = {"files": "a"} | given.get("survey", {})
            open_stock({"species": "cod"} | given | {"survey": survey})


def assert_replaces_wording(given, name):
    ours = {}
    for path in (ROOT / "templates/wording").glob("*.toml"):
        for section, sentences in tomllib.loads(text(path)).items():
            ours.setdefault(section, set()).update(sentences)
    for section, sentences in given.items():
        assert set(sentences) <= ours[section], name


@each_page(lambda page: list(command_lines(page)))
def test_commands_parse(page):
    for name, *words in command_lines(page):
        if name in ("COMMAND", "--help", "--version"):
            continue
        command = COMMANDS[name]
        if words and not words[0].startswith("-"):
            command.make_context(name, words)
        else:  # the text may name a command, or an option of it, without its argument
            known = {option for param in command.params for option in param.opts}
            assert {word for word in words if word.startswith("-")} <= known, name


@each_page()
def test_options_named_in_the_text_exist(page):
    known = {o for command in COMMANDS.values() for param in command.params for o in param.opts}
    assert {span.split()[0] for span in spans(page) if span.startswith("--")} <= known


def test_every_command_is_listed():
    assert {words[0] for words in command_lines(DOCS / "usage.md")} >= set(COMMANDS)


def test_the_stock_files_page_lists_every_section():
    table = text(DOCS / "stock-file.md").split("## Sections")[1].split("\n## ")[0]
    schema = StockSettings.model_json_schema()["properties"]
    sections = {name for name, kind in schema.items() if re.search(r"\$ref|'object'", str(kind))}
    assert set(re.findall(r"`\[+(\w+)\]+`", table)) == sections


@each_page()
def test_dotted_settings_named_in_the_text_are_in_the_template(page):
    known = {".".join(keys) for keys, _ in template_notes()}
    sections = {key.split(".")[0] for key in known if "." in key}
    named = {span.split(" = ")[0].strip("[]") for span in spans(page)}
    dotted = {name for name in named if re.fullmatch(r"\w+(\.\w+)+", name)}
    files = {
        name for name in dotted if re.search(r"\.(csv|json|pdf|html|xlsx|docx|py|toml|txt)$", name)
    }
    assert not {name for name in dotted - files if name.split(".")[0] in sections} - known


@pytest.mark.parametrize(
    ("module", "page"), [(monitor, "api.md"), (forecasts, "api.md"), (analyses, "methods.md")]
)
def test_every_public_function_is_named(module, page):
    names = {name for name in module.__all__ if module is monitor or name.islower()}
    assert not names - set(re.findall(r"\w+", " ".join(spans(DOCS / page))))


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What the examples read: the shipped stock files, and the data that `monitor demo` leaves."""
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "stock_configs", folder / "stock_configs")
    write_files(folder / "reports/demo/demo-data", plain_tables(simulate_survey(DEMO, SEED).survey))
    shutil.copy(ROOT / "stock_configs/demo.toml", folder / "reports/demo")
    return folder


@each_page(lambda page: blocks(page, "python"))
def test_python_examples_run(page, clone, monkeypatch):
    """A page's examples follow on from each other."""
    monkeypatch.chdir(clone)
    names = {"__name__": "example"}
    for number, block in enumerate(blocks(page, "python"), 1):
        exec(compile(block, f"{page.name}, example {number}", "exec"), names)
