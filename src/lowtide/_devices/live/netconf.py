"""The driver for routers that speak NETCONF with OpenConfig's models."""

import math
import os
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import by_router
from lowtide._devices.dialects.openconfig import OpenConfigDialect, Path, path, payload, selecting
from lowtide._devices.live.driver import LOGINS_AT_ONCE, DeviceError, Reading, ask_each
from lowtide._devices.wiring import IgpSettings, Wiring
from lowtide._formats.decode.source import PathLike
from lowtide._model.arrays import Bools, Ints
from lowtide._model.defaults import OSPF
from lowtide._model.errors import InputError
from lowtide._model.extras import require_extra
from lowtide._model.network import Network
from lowtide._model.plan import Config, Step
from lowtide._model.routing import IGP, RoutingKind

_NEEDED = (":candidate", ":confirmed-commit", ":validate")
_NEIGHBOURS = {"ospf": ("neighbors/neighbor", "FULL"), "isis": ("adjacencies/adjacency", "UP")}


@dataclass(frozen=True, kw_only=True)
class Netconf:
    """Routers with a candidate configuration, reached at `host`, as in `{router}` or `{loopback}`.

    `instance` names the IGP's process. A router's key must be in `known_hosts`, which is OpenSSH's
    by default. The login uses `key_file`, an agent, or `LOWTIDE_NETCONF_PASSWORD`. A router undoes
    a step that is not confirmed within `confirm_timeout` seconds.
    """

    instance: str
    host: str = "{router}"
    port: int = 830
    user: str | None = None
    key_file: PathLike | None = None
    known_hosts: PathLike | None = None
    igp: str = OSPF
    area: str = "0"
    network_instance: str = "default"
    confirm_timeout: int = 120

    def require(self, routing: RoutingKind) -> None:
        if routing is not IGP:
            cause = f"the NETCONF driver follows plans made with --routing igp, not {routing.name}"
            raise InputError(cause, "Use `lowtide export` for explicit paths.")

    @contextmanager
    def open(self, network: Network, timeout: float) -> Iterator["NetconfDriver"]:
        require_extra("netconf", "NETCONF")
        if "{router}" not in self.host and "{loopback}" not in self.host:
            raise InputError("--host names no router", "Put {router} or {loopback} in it.")
        with ThreadPoolExecutor(LOGINS_AT_ONCE) as pool:
            driver = NetconfDriver(self, network, timeout, pool)
            try:
                yield driver
            finally:
                driver.close()


class NetconfDriver:
    def __init__(self, reach: Netconf, network: Network, timeout: float, pool: Executor) -> None:
        self._reach, self._network, self._timeout, self._pool = reach, network, timeout, pool
        igp = IgpSettings.of(
            network, reach.igp, reach.instance, reach.area, False, reach.network_instance
        )
        self._dialect = OpenConfigDialect(Wiring(network), igp)
        self.drain_metric = igp.drain_metric
        self._routers = np.unique(network.tail).tolist()
        self._hosts = {router: self._host(router) for router in self._routers}
        self._sessions: dict[int, Any] = {}

    def _host(self, router: int) -> str:
        host = self._reach.host
        if "{loopback}" in host:
            host = host.replace("{loopback}", str(self._dialect.wiring.loopback(router)))
        return host.replace("{router}", self._network.router_names[router])

    def _connect(self, router: int) -> Any:
        from ncclient import manager, transport

        reach, password = self._reach, os.environ.get("LOWTIDE_NETCONF_PASSWORD")
        handler = manager.make_device_handler(None)
        self._sessions[router] = session = transport.SSHSession(handler)
        session.load_known_hosts(reach.known_hosts and str(reach.known_hosts))
        session.connect(
            self._hosts[router],
            reach.port,
            timeout=self._timeout,
            username=reach.user,
            password=password,
            key_filename=reach.key_file and str(reach.key_file),
            allow_agent=not (password or reach.key_file),
            look_for_keys=not (password or reach.key_file),
            hostkey_verify=True,
        )
        self._sessions[router] = made = manager.Manager(session, handler, timeout=self._timeout)
        if lacking := [name for name in _NEEDED if name not in made.server_capabilities]:
            raise DeviceError(f"it lacks the capabilities {', '.join(lacking)}")
        return made

    @contextmanager
    def _session(self, router: int) -> Iterator[Any]:
        """After any error the session ends, which makes the router undo what is not confirmed."""
        from ncclient import NCClientError
        from paramiko import SSHException

        try:
            known = self._sessions.get(router)
            yield known if known and known.connected else self._connect(router)
        except (NCClientError, SSHException, OSError, EOFError, DeviceError) as error:
            self.close([router])
            raise DeviceError(" ".join(str(error).split()) or "its session ended") from error

    def close(self, routers: Iterable[int] | None = None) -> None:
        for router in list(self._sessions if routers is None else routers):
            if (session := self._sessions.pop(router, None)) is not None:
                with suppress(Exception):  # it may be half open, or gone
                    getattr(session, "_session", session).close()

    def powers_cards(self) -> bool:
        return True

    def require_fit(self, config: Config) -> None:
        today = Config(np.ones_like(config.up), self._network.metric)
        list(self._dialect.changes(Delta(Step("shut", today, config), self._network)))

    def _commit(self, lines: Iterable[tuple[int, Any]]) -> dict[str, str]:
        """The errors by router. Each confirms only what it still answers for, and reads back."""
        edits = {router: dict(own) for router, own in by_router(lines).items()}

        def commit(router: int) -> None:
            with self._session(router) as session:
                session.lock("candidate")  # which fails while others have changes there
                session.edit_config(payload(edits[router]), target="candidate")
                session.validate("candidate")
                session.discard_changes()  # netconfd commits nothing that it has validated
                session.edit_config(payload(edits[router]), target="candidate")
                session.commit(confirmed=True, timeout=str(self._reach.confirm_timeout))
                found = session.get_config("running", selecting(edits[router])).data_ele
                for leaf, value in edits[router].items():
                    held = _text(found, leaf)
                    if held != value and (held, value) not in _DEFAULTS:
                        raise DeviceError(f"it holds {held} as {leaf[-1].name}, and not {value}")
                session.commit()
                session.unlock("candidate")

        return ask_each(self._pool, self._network, edits, commit)[1]

    def _require_committed(self, lines: Iterable[tuple[int, Any]]) -> None:
        for name, why in self._commit(lines).items():
            raise DeviceError(f"{name} did not take the change: {why}")

    def apply(self, step: Step) -> None:
        self._require_committed(self._dialect.changes(Delta(step, self._network)))

    def restore(self, directions: Bools, metric: Ints) -> Bools:
        network, dialect = self._network, self._dialect
        chosen = np.flatnonzero(directions).tolist()
        leaf = path("config/enabled")
        enabled = ((network.tail[d], (dialect.port(d) + leaf, "true")) for d in chosen)
        failed = self._commit([*dialect.metrics({d: int(metric[d]) for d in chosen}), *enabled])
        return directions & ~np.isin(network.tail, [network.router_index[x] for x in failed])

    def unset(self, metrics: Collection[tuple[int, str]]) -> None:
        self._require_committed(self._dialect.removals(metrics))

    def read(self) -> Reading:
        network, dialect = self._network, self._dialect

        def ask(router: int) -> tuple[Any, float]:
            own = np.flatnonzero(network.tail == router).tolist()
            wanted = [at for d in own for at in (dialect.port(d), *dialect.circuits(d))]
            with self._session(router) as session:
                return session.get(selecting(wanted)).data_ele, time.monotonic()

        return reading_of(dialect, *ask_each(self._pool, network, self._routers, ask))

    def unsettled(self, config: Config) -> str | None:
        """By each router's own metrics. What it has learnt from others is not read."""
        reading, wiring = self.read(), self._dialect.wiring
        late = np.flatnonzero(config.up & (reading.config.metric != config.metric)).tolist()
        return reading.silence or next((f"{wiring.end(d)} has another metric" for d in late), None)


_DEFAULTS = {(None, "true"), (None, "POWER_ENABLED")}  # which a server may leave out


def reading_of(
    dialect: OpenConfigDialect, answers: Mapping[int, tuple[Any, float]], silent: Mapping[str, str]
) -> Reading:
    """From each router's data, and the time at which that came."""
    network = dialect.wiring.network
    enabled, ready = np.zeros((2, len(network.tail)), dtype=bool)
    sent, clock = np.full((2, len(network.tail)), math.nan)
    metric, absent, unset = np.full_like(network.metric, dialect.igp.drain_metric), [], set()
    neighbours, full = _NEIGHBOURS[dialect.igp.protocol]
    for direction in np.flatnonzero(np.isin(network.tail, list(answers))).tolist():
        data, clock[direction] = answers[network.tail[direction]]
        port, circuit = dialect.port(direction), dialect.circuits(direction)[0]
        on_a_card = network.card_layout.holder[direction] >= 0
        if not _find(data, circuit) or not (_find(data, port) or on_a_card):
            raise InputError(
                f"{dialect.wiring.end(direction)} is not there, or not in the IGP",
                "Correct the network file, --instance, --network-instance or --area.",
            )
        status = _text(data, port + path("state/oper-status"))
        absent += [direction] if status == "NOT_PRESENT" or not _find(data, port) else []
        enabled[direction] = _text(data, port + path("config/enabled")) != "false"
        adjacent = _text(data, circuit + path(neighbours, "state/adjacency-state"))
        ready[direction] = status == "UP" and adjacent == full
        sent[direction] = float(_text(data, port + path("state/counters/out-octets")) or "nan")
        is_isis = dialect.igp.protocol == "isis"
        if is_isis and _find(data, dialect.metric_holders(direction, "ipv6")[0]):
            dialect.dual_stack.add(direction)
        found = []
        for family in dialect.families(direction):
            holder = dialect.metric_holders(direction, family)[0]
            state, config = (_text(data, holder + path(x, "metric")) for x in ("state", "config"))
            found.append(int(state or config or dialect.igp.drain_metric))
            unset |= {(direction, family)} if config is None else set()
        metric[direction] = next((x for x in found if x != network.metric[direction]), found[0])
    held = Config(enabled, metric)
    return Reading(held, ready, sent, clock, silent, tuple(absent), frozenset(unset))


def _find(data: Any, at: Path) -> list[Any]:
    """The elements at a path. An identity may come with any prefix."""
    found = [data]
    for name, keys in at:
        children = [child for parent in found for child in parent.findall(f"{{*}}{name}")]
        found = [child for child in children if all(_has_key(child, *key) for key in keys)]
    return found


def _has_key(entry: Any, key: str, value: str) -> bool:
    written = entry.findtext(f"{{*}}{key}", "").strip()
    if value.startswith("oc-"):
        return written.rpartition(":")[2] == value.partition(":")[2]
    return written == value


def _text(data: Any, at: Path) -> str | None:
    """The value of a leaf, without the prefix of an identity."""
    return next(((leaf.text or "").strip().rpartition(":")[2] for leaf in _find(data, at)), None)
