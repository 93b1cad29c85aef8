"""Files that an earlier run wrote and this one does not, which must not pass for its own."""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from monitor.cli.terminal import show_list
from monitor.report.figures import FOLDER, INDEX
from monitor.runtime.files import write_files

EARLIER = "earlier"


def write_anew(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path]) -> list[str]:
    """Write the files, move the earlier ones aside unless they were read, and give their names."""
    read = {path.resolve() for path in inputs}
    stale = [name for name in _stale(folder, files) if (folder / name).resolve() not in read]
    write_files(folder, {**files, **{f"{EARLIER}/{n}": (folder / n).read_bytes() for n in stale}})
    for name in stale:
        (folder / name).unlink()
    return stale


def show_moved(folder: Path, names: Collection[str]) -> None:
    figures = [name for name in names if name.startswith(f"{FOLDER}/")]
    shown = [name for name in names if name not in figures]
    shown += [f"{len(figures)} files of {FOLDER}/"] * bool(figures)
    show_list(f"Moved to {folder / EARLIER}, since this run has none:", shown)


def _stale(folder: Path, new: Collection[str]) -> list[str]:
    written = {
        name for record in new if record.endswith(".json") for name in _listed(folder / record)
    }
    pages = {name.removesuffix(".html") for name in (*written, *new) if name.endswith(".html")}
    written |= {f"{page}.docx" for page in pages}
    if "status.json" not in new:  # whose earlier PDF has a name of its own
        written |= {f"{page}.pdf" for page in pages}
    if (folder / INDEX).is_file():
        lines = (folder / INDEX).read_text(encoding="utf-8", errors="replace").splitlines()
        stems = [f"{FOLDER}/{line.partition(',')[0]}" for line in lines[1:]]
        written |= {INDEX, *(f"{stem}.{kind}" for stem in stems for kind in ("svg", "png"))}
    there = (path for pattern in ("*", f"{FOLDER}/*") for path in folder.glob(pattern))
    names = (path.relative_to(folder).as_posix() for path in there if path.is_file())
    return sorted(name for name in names if name in written and name not in new)


def _listed(record: Path) -> list[str]:
    try:
        content = json.loads(record.read_bytes())
        return [str(name) for key in ("files", "chapter_files") for name in content.get(key, ())]
    except (OSError, ValueError, TypeError, AttributeError):
        return []
