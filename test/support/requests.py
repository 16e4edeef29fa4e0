"""Requests to a live page that a test has started."""

import json
from contextlib import closing
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlsplit


class Answer(NamedTuple):
    status: int
    text: str


def ask(address, path, fields=None, *, query=None, **headers):
    """GET a path, or POST `fields` to it. `query` replaces the address's own, with its token."""
    url = urlsplit(address)
    body = fields if isinstance(fields, bytes | None) else json.dumps(fields)
    target = f"/{path}?{url.query if query is None else query}"
    with closing(HTTPConnection(url.hostname, url.port, timeout=60)) as connection:
        connection.request("GET" if fields is None else "POST", target, body, headers)
        answer = connection.getresponse()
        return Answer(answer.status, answer.read().decode())


def intrusions(address):
    """Return the ways in which a request may fall short of the page's own."""
    url = urlsplit(address)
    return [
        {"query": ""},
        {"query": "token="},
        {"query": url.query[:-1]},
        {"query": "token=%ff"},
        {"Host": f"elsewhere.example:{url.port}"},
        {"Host": "127.0.0.1.elsewhere.example"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{url.port + 1}"},
        {"Origin": "null"},
    ]
