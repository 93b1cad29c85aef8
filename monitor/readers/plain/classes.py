"""The width of length classes, where a table does not state it."""

from collections.abc import Iterator

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.readers.log import Log
from monitor.readers.marks import CLASS_CM
from monitor.readers.plain.values import amount
from monitor.readers.tables.labels import Labels, group

_STEPS_PER_CM = 1000
_WIDTHS = (10_000, 5000, 4000, 3000, 2500, 2000, 1000, 500, 250, 200, 100)
_EXACT = 10
_SHARE_ON_GRID = 0.98  # a few fish measured more finely do not change the class
_FEWEST_CLASSES = 6


def infer_widths(lengths: Floats, species: Ints, years: Ints) -> Floats:
    """The class width of each length: the spacing of its species' lengths in its year.

    A few lengths can lie on a wide grid by chance. So a species is in 1 cm classes, and a year in
    the classes of its species, unless the lengths rule that out or chance cannot explain them.

    >>> infer_widths(np.array([10, 20, 10.5, 12]), np.array([0, 0, 1, 1]), np.zeros(4, int))
    array([1. , 1. , 0.5, 0.5])
    """
    steps = np.rint(lengths * _STEPS_PER_CM).astype(np.int64)
    widths = np.zeros(len(steps))
    for rows in _runs(species):
        usual = _spacing(steps[rows], _STEPS_PER_CM)
        for own in _runs(years[rows]):
            widths[rows[own]] = _spacing(steps[rows[own]], usual)
    return np.where(widths == _EXACT, 0, widths / _STEPS_PER_CM)


def class_widths(
    log: Log, species: Labels, lengths: Floats, setting: float | None, fish: str
) -> Floats:
    """Widths from the table's own column, else from the stock file, else from the lengths."""
    widths = amount(log, "class_cm", CLASS_CM)
    log.table.refuse(widths > CLASS_CM.most, "class_cm", f"which is over {CLASS_CM.most:g} cm")
    unstated = np.isnan(widths)
    if not unstated.any():
        return widths
    log, species, lengths = log.keep(unstated), species[unstated], lengths[unstated]
    inferred = infer_widths(lengths, species.codes, log.years)
    if setting is not None:
        log.add(
            "length_class_too_wide",
            "doubted",
            inferred < min(setting, 1),
            "record",
            f"The lengths of {fish} in {{count}} are closer together than the class of "
            f"{setting:g} cm that the stock file sets. Mean lengths may be too high.",
        )
        widths[unstated] = setting
        return widths
    for width in np.unique(inferred):
        taken = f"the lower edges of {width:g} cm classes" if width else "exact"
        log.add(
            "length_class_inferred",
            "filled",
            inferred == width,
            "record",
            f"From their spacing, the lengths of {fish} in {{count}} were taken to be {taken}. "
            "The setting survey.length_class_cm overrides this.",
        )
    years = group(species, log.years)
    halfway = (inferred >= 0.5) & np.isclose(lengths % np.maximum(inferred, 0.5), inferred / 2)
    log.add(
        "length_midpoints",
        "doubted",
        ~years.any(~halfway | (lengths % 1 == 0))[years.of_row],
        "record",
        f"The lengths of {fish} in {{count}} look like the midpoints of classes, but were read as "
        "lower edges. If they are midpoints, set survey.length_class_cm = 0.",
    )
    widths[unstated] = inferred
    return widths


def _runs(keys: Ints) -> Iterator[Ints]:
    order = np.argsort(keys, kind="stable")
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(keys[order])) + 1))


def _spacing(steps: Ints, expected: int) -> int:
    values, rows = np.unique(steps, return_counts=True)
    many = len(values) >= _FEWEST_CLASSES
    for width in _WIDTHS:
        chance = min(expected / width, 1) ** len(values)
        if width > expected and not (chance < 0.05 if width <= 1000 else many and chance < 0.001):
            continue
        offsets = np.bincount(values % width, weights=rows)
        on_grid = offsets.max() if many or width == expected > _STEPS_PER_CM else offsets[0]
        if on_grid >= _SHARE_ON_GRID * len(steps):
            return width
    return _EXACT
