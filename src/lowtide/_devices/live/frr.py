"""The driver for FRRouting: vtysh and ip, in a shell that a command prefix opens on each router."""

import re
import shlex
import subprocess
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.frr import FrrDialect
from lowtide._devices.live import frr_output
from lowtide._devices.live.driver import LOGINS_AT_ONCE, DeviceError, Reading, ask_each
from lowtide._devices.live.frr_output import OSPF6_DATABASE, OUTPUT, Port, ports, refusal, vtysh
from lowtide._devices.wiring import IgpSettings, Wiring
from lowtide._model.arrays import Bools, Ints
from lowtide._model.defaults import OSPF
from lowtide._model.errors import InputError, suggest
from lowtide._model.network import Network
from lowtide._model.plan import Config, Step
from lowtide._model.routing import IGP, RoutingKind
from lowtide._routing.igp.forwarding import SpfForwarding

_HOST = re.compile(r"\w[\w.@:-]*")
_CUT = "--cut--"


@dataclass(frozen=True)
class Frr:
    """Routers that run FRRouting on Linux, with `ospf` or `isis`.

    `via` is a command that runs its arguments on a router and passes its input on, such as
    `ssh {router}`. In it, `{router}` and `{loopback}` mean the router's name and address.
    `card_command` runs on a router, and sets its `{card}` to the `{power}` `on` or `off`. Without
    it, cards are left on.
    """

    via: str
    igp: str = OSPF
    card_command: str | None = None

    def require(self, routing: RoutingKind) -> None:
        if routing is not IGP:
            raise InputError(
                f"the FRR driver follows plans made with --routing igp, not {routing.name}",
                "Use --driver openflow for explicit paths, or `lowtide export`.",
            )

    @contextmanager
    def open(self, network: Network, timeout: float) -> Iterator["FrrDriver"]:
        with ThreadPoolExecutor(LOGINS_AT_ONCE) as pool:
            yield FrrDriver(self, network, timeout, pool)


class FrrDriver:
    def __init__(self, frr: Frr, network: Network, timeout: float, pool: Executor) -> None:
        self._network, self._timeout, self._pool = network, timeout, pool
        wiring = Wiring(network)
        self._dialect = FrrDialect(wiring, IgpSettings.of(network, frr.igp))
        self._output = OUTPUT[self._dialect.igp.protocol]
        self.drain_metric = self._dialect.igp.drain_metric
        self._interfaces = [wiring.interface(direction) for direction in range(len(network.tail))]
        self._adjacent = [wiring.igp_interface(direction) for direction in range(len(network.tail))]
        self._card_command = frr.card_command
        if frr.card_command and not all(word in frr.card_command for word in ("{card}", "{power}")):
            raise InputError("--card-command lacks {card} or {power}", "Put both in it.")
        self._routers = np.unique(network.tail).tolist()
        self._loopbacks = {router: str(wiring.loopback(router)) for router in self._routers}
        self._prefixes = {router: self._prefix(frr.via, router) for router in self._routers}

    def _prefix(self, via: str, router: int) -> list[str]:
        name = self._network.router_names[router]
        if "{router}" not in via and "{loopback}" not in via:
            raise InputError("--via names no router", "Put {router} or {loopback} in it.")
        if "{router}" in via and not _HOST.fullmatch(name):
            raise InputError(
                f"the name {name!r} cannot be used in a command", "Use {loopback} in --via instead."
            )
        try:
            words = shlex.split(via)
        except ValueError as error:
            raise InputError(f"--via cannot be read: {error}", "Quote it as for a shell.") from None
        loopback = self._loopbacks[router]
        return [word.replace("{loopback}", loopback).replace("{router}", name) for word in words]

    def _run(self, router: int, *commands: str) -> list[str]:
        """What each command prints. They go in as a script, so no shell on the way sees them."""
        script = f" && echo {_CUT} && ".join(commands)
        try:
            done = subprocess.run(
                [*self._prefixes[router], "sh", "-s"],
                input=f"{{ {script}; }} </dev/null\n",
                capture_output=True,
                text=True,
                errors="replace",
                timeout=self._timeout,
                start_new_session=True,  # Ctrl-C must not cut a change short
            )
        except subprocess.TimeoutExpired:
            raise DeviceError(f"nothing came back in {self._timeout:g} s") from None
        except OSError as error:
            raise DeviceError(f"--via cannot be run: {error}") from None
        outputs = done.stdout.split(f"{_CUT}\n")
        if done.returncode or len(outputs) != len(commands):
            said = " ".join(f"{outputs[-1]} {done.stderr}".split())[-200:]
            raise DeviceError(said or f"the command of --via ended with {done.returncode}")
        return outputs

    def powers_cards(self) -> bool:
        return bool(self._card_command)

    def require_fit(self, config: Config) -> None:
        for card in config.cards_off if self._card_command else ():
            self._dialect.wiring.card(card)
        for direction in np.flatnonzero(~config.up).tolist():
            self._dialect.wiring.require_shuttable(direction)

    def read(self) -> Reading:
        def ask(router: int) -> tuple[Mapping[str, Port], float]:
            kernel, *shown = self._run(router, "ip -d -s -j link", *self._output.interface_commands)
            return ports(kernel, self._output.interfaces(*shown)), time.monotonic()

        answers, silent = ask_each(self._pool, self._network, self._routers, ask)
        ends, clock, absent = [], [], []
        for direction, router in enumerate(self._network.tail.tolist()):
            known, moment = answers.get(router, (None, np.nan))
            ends.append(Port() if known is None else self._port(direction, known))
            absent += [direction] if known and self._interfaces[direction] not in known else []
            clock.append(moment)
        self._dialect.dual_stack |= {d for d, end in enumerate(ends) if end.ipv6_metric is not None}
        # Where the families differ, the one that is not as in the network file is reported.
        ipv4 = np.array([end.metric or self.drain_metric for end in ends], dtype=np.int64)
        ipv6 = np.array([end.ipv6_metric or 0 for end in ends], dtype=np.int64)
        metric = np.where((ipv4 == self._network.metric) & (ipv6 > 0), ipv6, ipv4)
        return Reading(
            config=Config(np.array([end.enabled for end in ends]), metric),
            ready=np.array([end.ready for end in ends]),
            sent=np.array([end.sent for end in ends], dtype=np.float64),
            clock=np.array(clock),
            silent=silent,
            absent=tuple(absent),
            unset=frozenset((d, family) for d, end in enumerate(ends) for family in end.unset),
        )

    def _port(self, direction: int, known: Mapping[str, Port]) -> Port:
        """A member has the metric and the adjacency of its bundle."""
        layout = self._network.card_layout
        own, adjacent = self._interfaces[direction], self._adjacent[direction]
        card = layout.holder[direction]
        router = self._network.router_names[self._network.tail[direction]]
        if self._card_command and card >= 0 and layout.may_sleep[card]:
            known = {own: Port(), **known}
        for name in {own, adjacent} - known.keys():  # FRR would silently accept commands for it
            cause = f"router {router!r} has no interface {name!r}"
            raise InputError(cause, f"{suggest(name, known)}Correct the network file.")
        member, bundle = known[own], known[adjacent]
        ready = member.carrying and bundle.ready
        return bundle._replace(ready=ready, enabled=member.enabled, sent=member.sent)

    def _configure(self, commands: Mapping[int, Iterable[str]]) -> dict[str, str]:
        def send(router: int) -> None:
            if said := refusal(self._run(router, f"{vtysh(commands[router])} 2>&1")[0]):
                raise DeviceError(said)

        return ask_each(self._pool, self._network, commands, send)[1]

    def _power(self, cards: Mapping[int, bool]) -> dict[str, str]:
        wiring, commands = self._dialect.wiring, defaultdict(list)
        for card, on in cards.items():
            command = str(self._card_command).replace("{card}", wiring.card(card))
            command = command.replace("{power}", "on" if on else "off")
            commands[wiring.card_owner(card)].append(command)
        network = self._network
        return ask_each(self._pool, network, commands, lambda r: self._run(r, *commands[r]))[1]

    def apply(self, step: Step) -> None:
        cards = Delta(step, self._network).cards
        failed = self._power(cards) if cards else self._configure(self._dialect.commands(step))
        for name, why in failed.items():
            raise DeviceError(f"{name} did not take the change: {why}")

    def restore(self, directions: Bools, metric: Ints) -> Bools:
        network, dialect = self._network, self._dialect
        commands: dict[int, list[str]] = {}
        for direction in np.flatnonzero(directions).tolist():
            lines = commands.setdefault(int(network.tail[direction]), [*dialect.opening])
            lines += dialect.interface(direction, int(metric[direction]), True)
        failed = [network.router_index[name] for name in self._configure(commands)]
        return directions & ~np.isin(network.tail, failed)

    def unset(self, metrics: Collection[tuple[int, str]]) -> None:
        commands = self._dialect.commits(self._dialect.removals(metrics))
        for name, why in self._configure(commands).items():
            raise DeviceError(f"{name} did not take the change: {why}")

    def unsettled(self, config: Config) -> str | None:
        """Each router must know every metric, and its kernel must hold the predicted next hops."""
        network, names = self._network, self._network.router_names
        predicted = SpfForwarding(network, config.state(network)).tables()
        dual_stack = np.isin(np.arange(len(network.tail)), list(self._dialect.dual_stack))
        kernel = f"ip -j route show proto {self._output.route_protocol}"
        shows = kernel, vtysh([self._output.database_command])

        def ask(router: int) -> str | None:
            shows_ipv6 = [OSPF6_DATABASE] if router in network.tail[dual_stack] else []
            routes, database, *ipv6 = self._run(router, *shows, *shows_ipv6)
            installed = frr_output.kernel_next_hops(routes)
            own = np.flatnonzero(network.tail == router)
            reached = np.flatnonzero(predicted[:, own].any(axis=1))
            for target in reached.tolist():
                wanted = {self._adjacent[direction] for direction in own[predicted[target, own]]}
                if (found := installed.get(self._loopbacks[target], set())) != wanted:
                    return (
                        f"{names[router]} reaches {names[target]} over "
                        f"{', '.join(sorted(found)) or 'nothing'}, not {', '.join(sorted(wanted))}"
                    )
            heard = network.bundling.hops(config.up) & np.isin(network.tail, [router, *reached])
            if Counter(config.metric[heard].tolist()) - Counter(self._output.metrics(database)):
                return f"{names[router]} has not learnt every link's metric"
            expected = Counter(config.metric[heard & dual_stack].tolist())
            if any(expected - frr_output.ospf6_metrics(shown) for shown in ipv6):
                return f"{names[router]} has not learnt every link's metric in OSPFv3"
            return None

        answers, silent = ask_each(self._pool, self._network, self._routers, ask)
        errors = (f"{name} does not answer: {why}" for name, why in silent.items())
        return next(filter(None, [*errors, *answers.values()]), None)
