"""Reading a house style from the [report] section of a file."""

import base64
import io
from dataclasses import replace
from pathlib import Path

from pydantic import ConfigDict, Field

from monitor.data.errors import InputError
from monitor.data.settings import Settings
from monitor.report.style import PAPERS, PLAIN, HouseStyle
from monitor.stock.faults import line_of
from monitor.stock.file import checked, read_toml
from monitor.stock.settings import ReportSettings

LARGEST_LOGO_MB = 5
_LEAST = 'A style file needs a [report] section, with settings such as institute = "...".'


class _AnyFile(Settings):
    model_config = ConfigDict(extra="ignore")

    report: ReportSettings = Field(default_factory=ReportSettings)


def read_style(path: Path, data_dir: Path | None = None, *, required: bool = False) -> HouseStyle:
    """Its paths start from the file's own folder or, if they are not there, from `data_dir`."""
    given, text, _ = read_toml(path, "style file", _LEAST) if required else read_toml(path)
    if "report" not in given:
        if required:
            raise InputError("there is no [report] section.", _LEAST, path)
        return PLAIN
    settings = checked(_AnyFile, given, text, path).report

    def found(key: str, name: str) -> Path:
        for home in filter(None, (path.parent, data_dir)):
            place = home / name
            if place.is_dir() if key == "templates" else place.is_file():
                return place
        kind = "folder" if key == "templates" else "file"
        problem = f'report.{key}: there is no {kind} "{name}".'
        remedy = "Give its path from this file's folder."
        raise InputError(problem, remedy, path, line_of(("report", key), text))

    logos = [found("logo", settings.logo)] if settings.logo else []
    logo = _logo(logos[0]) if logos else ""
    authors = tuple(filter(None, settings.authors))
    style = HouseStyle(
        PAPERS[settings.page_size], logo, authors, settings.institute, files=(path, *logos)
    )
    if not settings.templates:
        return style
    from monitor.report.overrides import read_templates, read_wording
    from monitor.report.templating import environment

    folder = found("templates", settings.templates)
    templates, wording = read_templates(folder), read_wording(folder)
    files = (*style.files, *map(folder.joinpath, templates))
    style = replace(style, folder=folder, templates=templates, wording=wording, files=files)
    environment(style)  # a faulty template shows now, and not after the analysis
    return style


def _logo(path: Path) -> str:
    from PIL import Image

    from monitor.report.pictures import SVG, png_of

    remedy = f"Give a PNG, JPEG or SVG file of up to {LARGEST_LOGO_MB} MB."
    try:
        if path.stat().st_size > LARGEST_LOGO_MB * 1e6:
            raise InputError("this logo is too large.", remedy, path)
        content = path.read_bytes()
        if path.suffix.lower() == ".svg":
            kind = SVG
            png_of(content, 100)
        else:
            with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
                image.load()
                kind = "image/png" if image.format == "PNG" else "image/jpeg"
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError("this logo cannot be read as a picture.", remedy, path) from error
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
