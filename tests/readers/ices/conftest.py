from tests.readers.ices.server import ices  # noqa: F401 (every test here runs against it)
