"""Asking a Prometheus server for a range of time, page by page."""

import math
import os
import re
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from lowtide._formats.decode import limits
from lowtide._formats.decode.source import Source, read_up_to
from lowtide._formats.external.prometheus import is_reply
from lowtide._model.errors import InputError
from lowtide._model.traffic import in_utc

TOKEN = "LOWTIDE_PROMETHEUS_TOKEN"
QUERIES = ("ifHCOutOctets", "ifHCInOctets")  # snmp_exporter's
_SELECTOR = re.compile(r'[\w:]*(?:\{(?:[^{}"]|"(?:[^"\\]|\\.)*")*\})?')
_STORED_PAGE = 6 * 3600  # seconds of stored samples in one answer
_STEP = 300  # seconds between the points of a computed series
_POINTS = 2_000  # of those in one answer; the server refuses over 11,000
_TIMEOUT = 60.0
_PAUSES = (1.0, 4.0)  # before each further try


def replies(
    url: str, queries: Sequence[str], start: datetime | None, end: datetime | None
) -> Iterator[tuple[Source, str]]:
    """Each page, with its query.

    A plain selector gets the samples as they were stored. Stepping through a counter would repeat
    stale values, and `rate` reads low across a reset.
    """
    server = _Server(url)
    if start is None or end is None:
        raise InputError("a server needs --from and --until", "Give both.", file=server.name)
    first, last = (math.floor(in_utc(time).timestamp()) for time in (start, end))
    if not 0 < last - first <= 400 * 86400:
        raise InputError("--until must follow --from, by at most 400 days", file=server.name)
    for query in (query.strip() for query in queries or QUERIES):
        if _SELECTOR.fullmatch(query):
            # The sample before the start gives the first rate. Pages overlap by a second.
            for left in range(first - 2 * _STEP, last, _STORED_PAGE):
                right = min(left + _STORED_PAGE, last)
                yield server.get("query", query=f"{query}[{right - left + 1}s]", time=right), query
        else:
            for left in range(first, last, _POINTS * _STEP):
                right = min(left + (_POINTS - 1) * _STEP, last)
                page = server.get("query_range", query=query, start=left, end=right, step=_STEP)
                yield page, query


class _Server:
    """`name` is its address without anything secret."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            host = parts.netloc.rpartition("@")[2]
            _ = parts.port
        except ValueError:
            remedy = "Write it like https://host:9090."
            raise InputError("the server's URL cannot be read", remedy) from None
        self.name = f"{parts.scheme}://{host}{parts.path.rstrip('/').removesuffix('/api/v1')}"
        if "@" in parts.netloc or parts.query:
            remedy = f"Give the server's address alone, and any token in {TOKEN}."
            raise InputError("the URL holds a password or a query", remedy, file=self.name)
        self._token = os.environ.get(TOKEN, "").strip()
        if not re.fullmatch(r"[ -~]*", self._token):
            raise InputError(f"{TOKEN} holds a character that no token has", "Set it again.")

    def get(self, endpoint: str, **parameters: object) -> Source:
        request = Request(f"{self.name}/api/v1/{endpoint}?{urlencode(parameters)}")
        if self._token:  # which a redirect must not carry to another host
            scheme = "" if self._token.startswith(("Basic ", "Bearer ")) else "Bearer "
            request.add_unredirected_header("Authorization", scheme + self._token)
        for pause in (*_PAUSES, None):
            try:
                return self._answer(request)
            except (OSError, HTTPException) as error:
                status = getattr(error, "code", 500)
                if pause is None or (status < 500 and status != 429):
                    raise self._failure(error, status) from None
                time.sleep(pause)
        raise AssertionError("the last try returns or raises")

    def _answer(self, request: Request) -> Source:
        try:
            with urlopen(request, timeout=_TIMEOUT) as answer:
                data = read_up_to(answer, limits.SAVED_BYTES)
        except HTTPError as error:
            if error.code not in (400, 422):  # whose answers say what is wrong with the query
                raise
            data = read_up_to(error, limits.MIB)
            data = data.replace(self._token.encode(), b"...") if self._token else data
        source = Source(self.name, data)
        if not is_reply(source):
            raise source.error("this is no answer of Prometheus", "Give the server's base URL.")
        return source

    def _failure(self, error: Exception, status: int) -> InputError:
        if status in (401, 403):
            remedy = f"Put a valid token in the environment variable {TOKEN}."
            return InputError(f"the server refuses access ({status})", remedy, file=self.name)
        reason = getattr(error, "reason", type(error).__name__)
        reason = f"status {status}" if isinstance(error, HTTPError) else reason
        return InputError(f"the server gives no answer: {reason}", "Check its URL.", file=self.name)
