"""A loopback server that answers as DATRAS and Stock Assessment Graphs are described to.

StockList follows ICES's record of its replies, apis/sag in ices-tools-prod.github.io (2026-10-20).
"""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from monitor.readers.ices import client
from tests.readers.ices.replies import as_xml, cruise, exchange_xml

STOCK = "cod.27.46a7d20"


def assessment(key=17, year=2022, stock=STOCK, purpose="Advice", status=" Published ", **table):
    """What each operation gives for one assessment. `table` changes its summary table."""
    identity = {"AssessmentKey": key, "StockKeyLabel": stock, "AssessmentYear": year}
    lines = [
        {"Year": 2019, "Recruitment": 310000, "SSB": 52000.5, "Low_SSB": 41000, "High_SSB": 66000,
         "F": 0.512, "Catches": 35000, "Landings": 32000, "Discards": 3000},
        {"Year": 2020, "Recruitment": 270000, "SSB": 39000, "Low_SSB": 30000, "High_SSB": 51000,
         "F": 0.45, "Catches": 24000, "Landings": 19500, "Discards": 4500},
    ]  # fmt: skip
    summary = {
        "FishStock": stock, "AssessmentYear": year, "AssessmentComponent": None, "Purpose": purpose,
        "FAge": "2-4", "RecruitmentAge": 1, "Units": "tonnes", "StockSizeDescription": "SSB",
        "StockSizeUnits": "tonnes", "FishingPressureDescription": "F",
        "FishingPressureUnits": "per year", "Lines": lines,
    }  # fmt: skip
    points = {"FMSY": 0.28, "MSYBtrigger": 97777, "Blim": 69841, "Fpa": 0.49, "FLim": 0.58}
    about = {"StockDescription": "Cod in the North Sea", "Purpose": purpose, "Status": status}
    about["AssessmentComponent"] = table.get("AssessmentComponent")
    return {
        "StockList": identity | about,
        "SummaryTable": summary | table,
        "StockDownload": None,
        "FishStockReferencePoints": [identity | points],
    }


def reply(body=b"", status=200, **headers):
    """A whole reply, as a function of the request's handler."""
    body = body.encode() if isinstance(body, str) else body

    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


class Ices(ThreadingHTTPServer):
    """`faults` holds replies to give first, under the start of a request as `asked` shows it."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.cruises, self.assessments, self.faults = {}, [assessment()], {}
        self.asked, self.pauses = [], []
        self.closing = threading.Event()

    def add(self, year=2001, quarter=1, survey="NS-IBTS", **records):
        self.cruises[survey, year, quarter] = cruise(year, quarter, survey=survey) | records
        return self.cruises[survey, year, quarter]

    def always(self, request, fault):
        self.faults[request] = [fault] * 100

    def downloads(self):
        """The requests for records since this was last called."""
        asked, self.asked = self.asked, []
        return [request for request in asked if "data " in request]

    def answer(self, path, query):
        service, operation = path.strip("/").split("/")
        self.asked.append(request := " ".join([operation, *query.values()]))
        for start, faults in self.faults.items():
            if request.startswith(start) and faults:
                return faults.pop(0)
        return {"datras": self._datras, "sag": self._graphs}[service](operation, query)

    def _datras(self, operation, query):
        if operation.endswith("data"):
            key, record = (
                (query["survey"], int(query["year"]), int(query["quarter"])),
                operation[3:5],
            )
            return reply(exchange_xml(record, self.cruises.get(key, {}).get(record, []), "  "))
        depth = ["getSurveyList", "getSurveyYearList", "getSurveyYearQuarterList"].index(operation)
        given = [query[name] for name in ("survey", "year")[:depth]]
        held = {key[depth] for key in self.cruises if list(map(str, key[:depth])) == given}
        field = ("Survey", "Year", "Quarter")[depth]
        return reply(as_xml(f"Cls_{field}", [{field: value} for value in sorted(held)], "  "))

    def _graphs(self, operation, query):
        if operation == "StockList":
            found = [
                item
                for item in (each["StockList"] for each in self.assessments)
                if query["year"] == str(item["AssessmentYear"]) and "fishStock" not in query
            ] or None
        else:
            by_key = {str(each["StockList"]["AssessmentKey"]): each for each in self.assessments}
            found = by_key[query["assessmentKey"]][operation]
        return reply(status=204) if found is None else reply(json.dumps(found))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        with suppress(ConnectionError):
            self.server.answer(url.path, dict(parse_qsl(url.query)))(self)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Ices() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


@pytest.fixture(autouse=True)
def ices(monkeypatch):
    """The server, in place of both services. Their real addresses are erased for the test."""
    for variable in client.ADDRESSES:
        monkeypatch.setitem(client.ADDRESSES, variable, "")
    monkeypatch.setenv("no_proxy", "*")
    with serving() as server:
        monkeypatch.setenv("MONITOR_DATRAS_URL", f"{server.url}/datras")
        monkeypatch.setenv("MONITOR_SAG_URL", f"{server.url}/sag/")
        monkeypatch.setattr(client, "sleep", server.pauses.append)
        yield server
