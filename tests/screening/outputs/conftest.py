"""Made-up overviews, and a browser to show their pages in."""

import json
import os
import random
import select
import subprocess

import pytest

from monitor.report.writers.pdf import installed_browsers
from monitor.screening.records import Change, Overview, Screened

YEARS = range(2001, 2021)
REFERENCE = tuple(range(2001, 2009))


def _stock(name, status="stable", ratio=1.0, listing="ranked", **fields):
    """Surveyed in 2001-2020 but for 2014, unknown in 2009, and with its status from 2018."""
    if listing == "failed":
        return Screened(id=f"id {name}", stock=name, listing=listing, **fields)
    noise = random.Random(name)
    statuses = {y: "unknown" if y < 2010 or y == 2014 else "stable" for y in YEARS}
    defaults = {
        "id": f"id {name}", "species": "126436", "survey": "Western survey", "year": 2020,
        "since": 2018, "computed_status": status, "reason": f"The reason of {name}.",
        "priority": max(0.0, 1 - (ratio or 1)), "reference_years": REFERENCE,
        "amount": "Biomass density", "unit": "kg per hour",
        "lower": ratio and ratio * 0.8, "upper": ratio and ratio * 1.25,
        "hauls_with_fish": 41, "fish_caught": 1250, "cv": 0.21, "quality": 0.8,
        "lights": {"Density": "red", "Mean length": "green", "Recruitment": "grey"},
        "statuses": statuses | dict.fromkeys((2018, 2019, 2020), status),
        "series": {
            y: 30 * noise.uniform(0.8, 1.2) * (ratio or 1 if y > 2016 else 1)
            for y in YEARS if y != 2014
        },
        "chance": (0.1, 0.25), "credits": ("Made up for a test.",),
    }  # fmt: skip
    return Screened(stock=name, status=status, ratio=ratio, listing=listing, **defaults | fields)


def _overview(stocks, changes=(), previous_date="2020-04-03"):
    changes = [
        Change(kind=kind, id=s.id, stock=s.stock, detail=detail, listing=s.listing)
        for kind, s, detail in changes
    ]
    return Overview(
        version="0.0",
        date="2021-04-03",
        previous_date=previous_date,
        stocks=stocks,
        changes=changes,
    )


def _small():
    stocks = [
        _stock("Cod", "alarm", 0.09, caveats=("The ship changed in 2011.",)),
        _stock("Whiting", "watch", 0.55, scientific_name="Merlangius merlangus"),
        _stock("Églefin", "stable", 1.0),
        _stock("Hake", "improving", 12.0),
        _stock("Brill", "unknown", None),
        _stock(
            "Skates", "unknown", 0.01, "recording", computed_status="alarm",
            apart="They vanish as Alaska skate rises.", suggestion='[groups]\nSkates = ["1", "2"]',
        ),
        _stock("Rockling", "alarm", 0.2, "poorly_sampled", apart="Five fish a year."),
        _stock("Sturgeon", "unknown", None, "too_rare", apart="Caught twice."),
        _stock("Ling", listing="failed", reason="ling.csv, line 3: no year."),
    ]  # fmt: skip
    changes = [
        ("failed", stocks[8], "Its file is faulty."),
        ("new_alarm", stocks[6], "Rockling is in alarm."),
        ("revised", stocks[1], "Its density of 2015 rose by 12%."),
        ("new_alarm", stocks[0], "Cod is in alarm."),
        ("cleared_alarm", stocks[2], "It is back."),
    ]
    return _overview(stocks, changes)


def _many(count):
    statuses = ("alarm", "watch", "stable", "stable", "improving")
    stocks = [
        _stock(f"Stock {at + 1}", statuses[5 * at // count], 0.05 + 1.5 * at / count)
        for at in range(count)
    ]
    return _overview(stocks, [("new_alarm", s, "In alarm.") for s in stocks if s.status == "alarm"])


def _hostile(names):
    """Each name in every field that holds a user's text, ranked and apart."""
    stocks = []
    for listing in ("ranked", "recording"):
        for name in names:
            texts = (
                "species", "scientific_name", "common_name", "area", "survey", "stock_file",
                "reason", "apart", "suggestion", "amount", "unit", "likely_cause",
            )  # fmt: skip
            fields = dict.fromkeys(texts, name) | {"caveats": (name,), "credits": (name,)}
            fields |= {"id": name + listing, "lights": {name: "red"}}
            stocks.append(_stock(name, "alarm", 0.2, listing, **fields))
    return _overview(stocks, [("new_alarm", stock, stock.stock) for stock in stocks])


@pytest.fixture(scope="session")
def make_stock():
    return _stock


@pytest.fixture(scope="session")
def make_overview():
    return _overview


@pytest.fixture(scope="session")
def small():
    return _small()


@pytest.fixture(scope="session")
def many():
    return _many


@pytest.fixture(scope="session")
def awkward_names():
    return ("=1+1", "<script>alert(1)</script>", "../x", '"><img src=x onerror=alert(1)>')


@pytest.fixture(scope="session")
def hostile(awkward_names):
    return _hostile(awkward_names)


class Browser:
    """Headless Chromium, driven by its DevTools protocol over a pair of pipes."""

    def __init__(self, program, folder):
        self.folder, self.events, self._unread, self._calls, self._session = folder, [], b"", 0, {}
        flags = [
            "--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--disable-sync",
            "--disable-background-networking", "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe",
            f"--user-data-dir={folder / 'profile'}",
        ]  # fmt: skip
        plumbing = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
        self._process = subprocess.Popen(
            ["sh", "-c", plumbing, "sh", program, *flags],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0,
        )  # fmt: skip

    def start(self):
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def stop(self):
        """Chromium ends when its pipe is closed."""
        with self._process as process:
            process.stdin.close()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()

    def call(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._read()).get("id") != self._calls:
            self.events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _read(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], 60)[0], "the browser is silent"
            chunk = self._process.stdout.read(1 << 20)
            assert chunk, "the browser has gone"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def open(self, html, width=1280, scripts=True):
        page = self.folder / f"{self._calls}.html"
        page.write_bytes(html)
        self.call("Emulation.setScriptExecutionDisabled", value=not scripts)
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width, height=900, deviceScaleFactor=1, mobile=False,
        )  # fmt: skip
        self.url, self.events = page.as_uri(), []
        self.call("Page.navigate", url=self.url)
        while not self._seen("Page.loadEventFired"):
            self.events.append(self._read())

    def value(self, expression):
        answer = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        """The text of each matching element that is on show."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{found}.filter(e => e.checkVisibility()).map(e => e.innerText.trim())")

    def focus(self, selector):
        self.value(f"document.querySelector({json.dumps(selector)}).focus()")

    def press_enter(self, selector):
        self.focus(selector)
        for kind in ("keyDown", "keyUp"):
            self.call(
                "Input.dispatchKeyEvent",
                type=kind,
                key="Enter",
                text="\r",
                windowsVirtualKeyCode=13,
            )

    def search(self, text):
        self.focus("#search")
        self.value("document.activeElement.select()")
        self.call("Input.insertText", text=text)

    def trouble(self):
        """Errors, console messages, dialogues and requests for anything but the page."""
        urls = [event["request"]["url"] for event in self._seen("Network.requestWillBeSent")]
        assert self.url in urls
        return [url for url in urls if url not in (self.url, "data:,")] + self._seen(
            "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded",
            "Page.javascriptDialogOpening",
        )  # fmt: skip

    def _seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    programs = installed_browsers() if os.name == "posix" else []
    if not programs:
        assert not os.environ.get("CI"), "continuous integration must have Chromium"
        pytest.skip("no Edge, Chrome or Chromium is installed that pipes can drive")
    driven = Browser(programs[0], tmp_path_factory.mktemp("browser"))
    try:
        driven.start()
        yield driven
    finally:
        driven.stop()
