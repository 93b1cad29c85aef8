"""The JSON Schema of the stock file, for editors. `python -m monitor.stockfile.schema` renews it.

Types and limits come from the settings, and descriptions from the notes in template.toml. Rules
that tie one setting to another are checked only when the file is read.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from monitor.data.settings import EARLIEST_YEAR, LATEST_YEAR
from monitor.readers.survey.columns import NAMES
from monitor.runtime.bundled import bundled
from monitor.runtime.files import write_files
from monitor.stockfile.settings import StockSettings

FILE = "stock.schema.json"
Schema = dict[str, Any]

_RANGE = r"\s*\d{4}\s*(([-–—:]|to)\s*\d{4}\s*)?"
_YEARS = {
    "anyOf": [
        {"type": "integer", "minimum": EARLIEST_YEAR, "maximum": LATEST_YEAR},
        {"type": "string", "pattern": f"^{_RANGE}([,;]{_RANGE})*$"},
    ]
}
_CODE = {"type": ["string", "integer"]}


def _one_or_list(listing: Schema) -> Schema:
    return {"anyOf": [listing["items"], listing]}


_SHORTHANDS: dict[str, Callable[[Schema], Schema]] = {
    "as_tuple": _one_or_list,
    "_real_rectangles": _one_or_list,
    "parse_years": lambda _: _one_or_list({"type": "array", "items": _YEARS, "minItems": 1}),
    "_as_text": lambda text: text | _CODE,
    "_decimal_as_text": lambda text: text | {"type": ["string", "number"]},
    "_cell_as_text": lambda text: text | {"type": ["string", "number", "boolean"]},
    "_capitals": lambda letters: letters | {"enum": [*letters["enum"], *_lower(letters["enum"])]},
    "_bare_names": lambda rule: rule,
    "_inherit": lambda stock: stock,
}
"""What each validator that runs before the type check lets a user write. The last two are of whole
sections, and `stock_schema` widens those."""


class _Generator(GenerateJsonSchema):
    """Draft 7, which TOML editors know, with the settings' shorthands and without null."""

    def function_before_schema(self, schema: Any) -> Schema:
        widen = _SHORTHANDS[schema["function"]["function"].__name__]
        return widen(self.generate_inner(schema["schema"]))

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        found = super().default_schema(schema)
        if found.get("default") in (None, [], ""):
            found.pop("default", None)
        return found

    def tuple_schema(self, schema: Any) -> Schema:
        found = super().tuple_schema(schema)
        return {"items" if key == "prefixItems" else key: each for key, each in found.items()}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def stock_schema() -> Schema:
    schema = StockSettings.model_json_schema(
        ref_template="#/definitions/{model}", schema_generator=_Generator
    )
    sections = schema["definitions"] = schema.pop("$defs")
    for section in sections.values():
        del section["title"]
        section.pop("description", None)
    for keys, note in reversed(list(template_notes())):
        if (setting := _setting(schema, keys)) is not None:
            setting["description"] = note

    survey, series = sections["SurveySettings"], sections["SeriesSettings"]
    columns = survey["properties"]["columns"]
    headings = _one_or_list({"type": "array", "items": _CODE})
    columns["additionalProperties"] = {"anyOf": [headings, columns["additionalProperties"]]}
    columns["propertyNames"] = {"enum": list(NAMES)}
    # A series inherits its files, so only the stock file's own survey must name them.
    own = schema["properties"]["survey"]
    own |= {"allOf": [{"$ref": own.pop("$ref")}], "required": survey.pop("required")}
    del series["required"]
    species = schema["properties"]["species"]
    one = {key: species.pop(key) for key in ("type", "minLength")}
    species |= _one_or_list({"type": "array", "items": one, "minItems": 1})
    further = schema["properties"]["series"]
    further |= _one_or_list({key: further.pop(key) for key in ("type", "items")})
    schema["anyOf"] = [
        {"required": schema.pop("required")},
        *({"required": [name]} for name in ("indices", "catch", "forecast")),
    ]
    about = {"title": "Stock file", "description": "The settings of one stock in stock-monitor."}
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | schema | about


def template_notes() -> Iterator[tuple[tuple[str, ...], str]]:
    """The keys of each setting or section in the template that has a note, with that note."""
    section: tuple[str, ...] = ()
    note: list[str] = []
    for line in (bundled("stock_configs") / "template.toml").read_text("utf-8").splitlines():
        if line.startswith("# "):
            note.append(line[2:])
            continue
        if match := re.match(r"#?(?:\[+([\w.]+)\]|(\w+)[\w.]* =)", line):
            section = tuple(match[1].split(".")) if match[1] else section
            if note:
                yield (section if match[1] else (*section, match[2])), " ".join(note)
        note = []


def _setting(schema: Schema, keys: tuple[str, ...]) -> Schema | None:
    section, setting = schema, None
    for key in keys:
        if (setting := section.get("properties", {}).get(key)) is None:
            return None
        inner = re.search(r"#/definitions/(\w+)", json.dumps(setting))
        section = schema["definitions"][inner[1]] if inner else {}
    return setting


def _lower(words: list[str]) -> list[str]:
    return [word.lower() for word in words]


if __name__ == "__main__":
    text = json.dumps(stock_schema(), indent=2, ensure_ascii=False) + "\n"
    write_files(bundled("stock_configs"), {FILE: text.encode()})
