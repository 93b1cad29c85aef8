"""The stock files of a screening, and fingerprints of all that a result depends on."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import monitor
from monitor.data.errors import InputError
from monitor.indicators.strata import KINDS
from monitor.readers import ReadSettings
from monitor.readers.tables.files import is_hidden, named_files, read_bytes
from monitor.runtime.bundled import bundled
from monitor.stockfile.settings import SpeciesSettings, StockSettings

_NOT_STOCKS = ("pyproject.toml", "template.toml")


def digest(*texts: object) -> str:
    return hashlib.sha256("\0".join(map(str, texts)).encode(errors="replace")).hexdigest()


@cache  # also holds it to the code that is running, if the files are replaced meanwhile
def code_digest() -> str:
    """Of our version and our very code, which can change between versions."""
    files = [*Path(monitor.__file__).parent.rglob("*.py"), *bundled("templates").rglob("*.*")]
    contents = (path.read_bytes().replace(b"\r", b"") for path in files)
    return digest(monitor.__version__, *sorted(hashlib.sha256(c).hexdigest() for c in contents))


def stock_files(given: Sequence[Path]) -> dict[str, Path]:
    """The files, and those in the folders, by a label: the name, after its folders if need be."""
    paths: dict[Path, Path] = {}
    for path in given:
        found = [path]
        if path.is_dir():
            found = [each for each in sorted(path.glob("*.toml")) if each.name not in _NOT_STOCKS]
            found = [each for each in found if not is_hidden(each.name)]
        elif not path.exists() and "*" in path.name:  # Windows leaves patterns to the program
            found = sorted(path.parent.glob(path.name))
        if not found:
            raise InputError("there is no stock file (.toml) here.", "Check the path.", path)
        paths |= {each.absolute(): each for each in found if each.absolute() not in paths}
    depths = dict.fromkeys(paths, 1)
    while True:
        labels = {p: "/".join((*p.parent.parts, p.stem)[-depth:]) for p, depth in depths.items()}
        uses = Counter(labels.values())
        alike = [p for p in paths if uses[labels[p]] > 1 and depths[p] < len(p.parts)]
        if not alike:
            break
        depths |= {path: depths[path] + 1 for path in alike}
    return {(str(p) if uses[labels[p]] > 1 else labels[p]): paths[p] for p in sorted(paths)}


def polygon_files(settings: StockSettings) -> set[str]:
    """The names of the polygon files that any stock of the file may read."""

    def names() -> Iterator[str | None]:
        screening = settings.screening
        stocks: list[StockSettings | SpeciesSettings] = [*settings.each_series()]
        for each in stocks + list(screening.species.values()):
            yield from (each.survey.area, each.survey.boundary)
            yield None if each.survey.strata in KINDS else each.survey.strata
            yield None if each.indicators.key_areas == "strata" else each.indicators.key_areas
        for area in screening.areas.values():
            yield from (area.area, area.boundary)

    return set(filter(None, names()))


class Fingerprints:
    """Each file is hashed once."""

    def __init__(self) -> None:
        self._files: dict[Path, str] = {}
        self._lists: dict[tuple[tuple[str, ...], Path], list[str]] = {}

    @property
    def paths(self) -> list[Path]:
        return list(self._files)

    def files(self, settings: ReadSettings, base: Path) -> list[str]:
        if (key := (settings.files, base)) not in self._lists:
            self._lists[key] = [self._file(*each) for each in named_files(*key).items()]
        return self._lists[key]

    def survey(self, settings: ReadSettings, base: Path) -> str:
        """The same for all stock files that read the same survey, from whichever folder."""
        rules = settings.model_dump_json(include=set(ReadSettings.model_fields) - {"files"})
        return digest(*self.files(settings, base), rules)

    def data(self, settings: StockSettings, base: Path) -> str:
        surveys = (settings.survey, *(each.survey for each in settings.series))
        shapes = (
            self._file(part, part.name)
            for name in sorted(polygon_files(settings))
            for part in _with_companions(base / name)
        )
        return digest(*(each for survey in surveys for each in self.files(survey, base)), *shapes)

    def _file(self, path: Path, name: str) -> str:
        if path not in self._files:
            self._files[path] = hashlib.sha256(read_bytes(path, name)).hexdigest()
        return self._files[path]


def _with_companions(path: Path) -> list[Path]:
    """A shapefile is several files, and may be given as their folder."""
    if path.is_dir():
        return sorted(each for each in path.iterdir() if each.is_file())
    others = (".dbf", ".prj", ".cpg") if path.suffix.casefold() == ".shp" else ()
    suffixes = (*others, *map(str.upper, others))
    return [each for each in (path, *map(path.with_suffix, suffixes)) if each.is_file()]
