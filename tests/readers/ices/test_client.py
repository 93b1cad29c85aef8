"""Requests, retries and the bounds on a reply."""

import gzip
import socket
from base64 import b64encode

import pytest

from monitor.data import limits
from monitor.data.errors import InputError
from monitor.readers.ices import client
from monitor.readers.ices.client import Service, ServiceError
from tests.readers.ices.server import reply, serving


def ask(steps=None):
    service = Service("DATRAS", "MONITOR_DATRAS_URL", ([] if steps is None else steps).append)
    return service.ask("getSurveyList", lambda document: document.text)


def trickle(handler, status=200):
    reply(status=status, Content_Length=None)(handler)
    while not handler.server.closing.wait(0.005):
        handler.wfile.write(b" ")


def test_w2_a_passing_fault_is_waited_out_with_longer_and_longer_pauses(ices):
    ices.faults["get"] = [reply(status=503), lambda _: None, reply(status=429), reply("sound")]
    assert ask(steps := []) == b"sound"
    assert ices.pauses == [5, 20, 60]
    assert steps[1] == "No sound reply to getSurveyList; asking again in 20 s"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (reply("Internal Server Error", 500), "status 500"),
        (lambda handler: trickle(handler, 503), "status 503"),
        (reply("half", Content_Length=8), "cut short"),
        (reply("half", 206), "status 206"),
        (reply("8\r\nhalf", Content_Length=None, Transfer_Encoding="chunked"), "IncompleteRead"),
        (reply(gzip.compress(b"text")[:-6], Content_Encoding="gzip"), "cut short or damaged"),
        (reply(), "the reply is empty"),
        (reply(b"%PDF"), "not text"),
        (lambda handler: handler.wfile.write(b"\x1b[2Jnonsense\r\n"), r": \[2Jnonsense"),
        (lambda handler: None, "closed connection"),
        (lambda handler: handler.server.closing.wait(), "took too long"),
        (trickle, "took too long"),
    ],
)
def test_w2_a_lasting_fault_is_named_after_four_tries(ices, monkeypatch, fault, message):
    if message == "took too long":
        monkeypatch.setattr(client, "SILENCE_SECONDS", 0.1)
        monkeypatch.setattr(client, "REPLY_SECONDS", 0.1)
    ices.always("get", fault)
    with pytest.raises(ServiceError, match=message) as caught:
        ask()
    assert f"{ices.url}/datras/getSurveyList" in str(caught.value)
    assert len(ices.pauses) == 3


def test_faults_of_every_kind_share_the_four_tries(ices):
    ices.faults["get"] = [reply(status=503), reply(), lambda _: None, reply(), reply("sound")]
    with pytest.raises(ServiceError, match="the reply is empty"):
        ask()
    assert (len(ices.asked), ices.pauses) == (4, [5, 20, 60])


def test_the_proxy_of_the_environment_is_used_unless_it_is_bypassed(ices, monkeypatch):
    ices.always("get", reply("direct"))
    with serving() as proxy:
        proxy.always("get", lambda h: reply(f"{h.path} {h.headers['Proxy-Authorization']}")(h))
        monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//me:p%40ss@"))
        assert ask() == b"direct"
        monkeypatch.setenv("no_proxy", "")
        login = b64encode(b"me:p@ss").decode()
        assert ask().decode() == f"{ices.url}/datras/getSurveyList Basic {login}"
        monkeypatch.setenv("http_proxy", proxy.url.replace("http", "socks5"))
        with pytest.raises(InputError, match="http_proxy is not the address"):
            ask()


def test_a_server_that_is_down_is_reported(monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MONITOR_DATRAS_URL", f"http://127.0.0.1:{unheard.getsockname()[1]}")
        with pytest.raises(ServiceError, match="refused"):
            ask()


def test_a_request_that_is_turned_down_is_not_repeated(ices):
    ices.always("get", reply(status=404))
    with pytest.raises(ServiceError, match="status 404"):
        ask()
    assert len(ices.asked) == 1


def test_a_compressed_reply_is_unpacked(ices):
    ices.always("get", reply(gzip.compress(b"sound"), Content_Encoding="gzip"))
    assert ask() == b"sound"


@pytest.mark.parametrize(
    "fault",
    [
        reply(Content_Length=2_000_001),
        reply(b"x" * 2_000_001, Content_Length=None),
        reply(gzip.compress(b"x" * 2_000_001), Content_Encoding="gzip"),
    ],
)
def test_a_reply_is_bounded(ices, monkeypatch, fault):
    monkeypatch.setattr(limits, "FILE_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2_000_000)
    ices.always("get", fault)
    with pytest.raises(ServiceError, match="over 2 MB, which is past the limit"):
        ask()


def test_a_redirection_is_followed_on_the_same_server_only(ices):
    ices.faults = {"get": [reply(status=302, Location="/datras/moved")], "moved": [reply("sound")]}
    assert ask() == b"sound"
    with serving() as other:
        ices.always("get", reply(status=302, Location=f"{other.url}/datras/getSurveyList"))
        with pytest.raises(ServiceError, match="points to another server"):
            ask()
        assert not other.asked


@pytest.mark.parametrize("address", [None, "", "127.0.0.1", "http://127.0.0.1/a b", "http://"])
def test_a_missing_or_bad_override_stops_the_tests_before_any_request(monkeypatch, address):
    assert set(client.ADDRESSES.values()) == {""}
    monkeypatch.setattr(client, "_download", pytest.fail)
    monkeypatch.delenv("MONITOR_DATRAS_URL")
    if address is not None:
        monkeypatch.setenv("MONITOR_DATRAS_URL", address)
    with pytest.raises(InputError, match=r"MONITOR_DATRAS_URL is .* not a web address"):
        ask()
