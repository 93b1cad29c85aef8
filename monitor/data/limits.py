"""The largest input that is read. Each limit is far above what a real survey needs."""

from monitor.data.errors import InputError

MEGABYTE = 1_000_000
FILE_BYTES = 4000 * MEGABYTE
STOCK_FILE_BYTES = 2 * MEGABYTE
UNPACKED_BYTES = 4000 * MEGABYTE
PACKING_RATIO = 250
ALWAYS_UNPACKED_BYTES = 100 * MEGABYTE
"""Up to this size, a file may unpack to any multiple of itself."""
ARCHIVE_MEMBERS = 10_000
ARCHIVE_DEPTH = 3
ROWS = 50_000_000
COLUMNS = 5000
WORKBOOK_CELLS = 50_000_000
XML_DEPTH = 20


def too_large(problem: str, file: object, line: int | None = None) -> InputError:
    remedy = "Check that this is the file you mean. If it is, split it into several, as by year."
    return InputError(f"{problem}, which is past the limit of what is read.", remedy, file, line)


def check_size(size: int, file: object, limit: int | None = None) -> None:
    limit = limit or FILE_BYTES
    if size > limit:
        raise too_large(f"the file is over {limit // MEGABYTE:,} MB", file)


def check_shape(rows: int, columns: int, file: object) -> None:
    if rows > ROWS:
        raise too_large(f"the table has over {ROWS:,} rows", file)
    if columns > COLUMNS:
        raise too_large(f"the table has over {COLUMNS:,} columns", file)


def refuse_entities(xml: bytes, file: object) -> None:
    """An XML entity can expand without bound, or fetch another file."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise InputError(
            "the file declares XML entities, which are never expanded.",
            "Save it again without them, or in another format.",
            file,
        )
