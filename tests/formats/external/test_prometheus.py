"""A real Prometheus on loopback, and a mock for what a real one will not do on demand."""

import json
import socket
import subprocess
import threading
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import permutations
from urllib.request import urlopen

import numpy as np
import pytest

from lab.box import until
from lowtide import InputError, read_link_loads, read_network
from lowtide._formats.external import prometheus_server
from tests.support.hostile import require_programs

START, POINTS = 1742169600, 11_100
NETWORK = "a,b,capacity,interface_a,interface_b\n" + "".join(
    f"{a},{b},10G,to{b},to{a}\n" for a, b in ("AB", "BC", "CA")
)
SPAN = ["--from", str(START), "--until", str(START + 60 * POINTS)]


def readings():
    rng = np.random.default_rng(0)
    for a, b in permutations("ABC", 2):
        for minute, count in enumerate(np.cumsum(rng.integers(5e9, 15e9, POINTS))):
            yield a, f"to{b}", START + 60 * minute, count


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    require_programs("prometheus", "promtool")
    folder, address = tmp_path_factory.mktemp("prometheus"), f"127.0.0.1:{free_port()}"
    lines = (
        f'ifHCOutOctets{{instance="{a}:161",ifName="{b}"}} {x} {t}\n' for a, b, t, x in readings()
    )
    (folder / "samples").write_text("".join(lines) + "# EOF\n")
    (folder / "prometheus.yml").write_text("{}")
    backfill = "promtool tsdb create-blocks-from openmetrics --max-block-duration 200h samples data"
    subprocess.run(backfill.split(), cwd=folder, check=True, capture_output=True)
    words = "prometheus --config.file prometheus.yml --storage.tsdb.path data"
    words += f" --web.listen-address {address}"
    with subprocess.Popen(words.split(), cwd=folder, stderr=subprocess.DEVNULL) as process:

        def is_ready():
            with suppress(OSError), urlopen(f"http://{address}/-/ready", timeout=5):
                return True

        try:
            until(is_ready, "Prometheus")
            yield f"http://{address}"
        finally:
            process.terminate()


def test_the_plan_from_a_server_is_that_from_the_same_counters_as_csv(server, cli, write):
    rows = "".join(f"{a},{b},{time},{count}\n" for a, b, time, count in readings())
    table, network = (
        write("l.csv", f"router,interface,time,ifHCOutOctets\n{rows}"),
        write("n.csv", NETWORK),
    )
    asked = ["plan", network, "--protect", "none", "--json", *SPAN, "--link-loads"]
    plans = [json.loads(cli(*asked, source).out) for source in (server, table)]
    assert plans[0]["summary"] == plans[1]["summary"]
    assert plans[0]["asleep"] == plans[1]["asleep"]
    assert (plans[0]["summary"]["matrices"], len(plans[0]["asleep"]["links"])) == (POINTS - 1, 1)


def test_a_computed_series_is_paged_too_and_a_wrong_query_is_explained(server, write):
    span = {"start": datetime.fromtimestamp(START, UTC), "end": datetime(2025, 4, 1)}
    read = partial(read_link_loads, server, read_network(write("n.csv", NETWORK)), **span)
    loads = read(query="rate(ifHCOutOctets[5m]) * 8")
    assert (len(loads), loads.rates.mean()) == (POINTS // 5, pytest.approx(8e10 / 60, rel=0.01))
    with pytest.raises(InputError, match=r"refused the query: .*parse error"):
        read(query="rate(")


@pytest.mark.parametrize(("statuses", "code"), [([503, 429], 0), ([401], 2), ([500] * 3, 2)])
def test_it_retries_and_sends_a_token_that_it_never_shows(cli, write, monkeypatch, statuses, code):
    tokens, statuses = [], list(statuses)
    labels = {"__name__": "ifHCOutOctets", "box": "A", "ifName": "toB"}
    series = {"metric": labels, "values": [[START, "1"], [START + 60, "600"]]}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            tokens.append(self.headers["Authorization"])
            self.send_response(statuses.pop(0) if statuses else 200)
            self.end_headers()
            self.wfile.write(
                json.dumps({"data": {"resultType": "matrix", "result": [series]}}).encode()
            )

    monkeypatch.setenv("LOWTIDE_PROMETHEUS_TOKEN", "s3cret")
    monkeypatch.setattr(prometheus_server, "_PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        url, span = f"http://127.0.0.1:{mock.server_port}", [*SPAN[:3], str(START + 99)]
        options = ["--link-loads", url, *span, "--router-label", "box", "--json"]
        outcome = cli("plan", write("n.csv", NETWORK), *options)
        mock.shutdown()
    assert (outcome.code, set(tokens)) == (code, {"Bearer s3cret"})
    assert "s3cret" not in outcome.out + outcome.err
