"""Changes as plain data, for automation of one's own."""

from collections.abc import Sequence
from typing import Any

from lowtide._devices.delta import Delta
from lowtide._devices.dialects.dialect import Lines, VendorDialect
from lowtide._model.plan import Tunnel, named_tables


class NeutralDialect(VendorDialect):
    has_secondaries = True

    def secondary(self, tunnel: Tunnel, rank: int, path: Sequence[int], wanted: bool) -> list[Any]:
        other = self._tunnel(tunnel._replace(directions=tuple(path)))
        return [{"do": "protect" if wanted else "unprotect", **other, "rank": rank}]

    def changes(self, delta: Delta) -> Lines:
        wiring, network = self.wiring, self.wiring.network
        before, after = delta.step.before, delta.step.after
        for direction, metric in delta.metrics.items():
            changes = metric != before.metric[direction] or delta.step.pinned
            if changes or metric == self.igp.drain_metric:  # or else there is no IGP
                command = {"do": "metric", **self._end(direction), "metric": metric}
                if bundle := command.get("bundle"):
                    command |= {"interface": bundle, "port": None}
                yield wiring.owner(direction), command
        for direction, up in delta.ports.items():
            yield wiring.owner(direction), {"do": "up" if up else "down", **self._end(direction)}
        for card, on in delta.cards.items():
            command = {"do": "power-on" if on else "power-off", "card": network.cards[card].name}
            yield wiring.card_owner(card), command
        for tunnel in delta.made:
            yield tunnel.source, {"do": "make", **self._tunnel(tunnel)}
        for old, new in delta.turns:
            if new:
                yield new.source, {"do": "steer", **self._tunnel(new)}
            if old:
                yield old.source, {"do": "unsteer", **self._tunnel(old)}
        for tunnel in delta.broken:
            yield tunnel.source, {"do": "break", **self._tunnel(tunnel)}
        for router in delta.tables:
            (rules,) = named_tables({router: after.tables.get(router, ())}, network).values()
            yield router, {"do": "table", "rules": [vars(rule) for rule in rules]}

    def _end(self, direction: int) -> dict[str, Any]:
        network = self.wiring.network
        link, end = network.links[direction // 2], network.directions[direction]
        bundle = {"bundle": self.wiring.bundle(direction)} if link.bundle else {}
        return {"link": link.id, "interface": end.interface, "port": end.port, **bundle}

    def _tunnel(self, tunnel: Tunnel) -> dict[str, Any]:
        network = self.wiring.network
        return {
            "tunnel": self.wiring.number(tunnel),
            "to": network.router_names[tunnel.target],
            "links": [network.links[direction // 2].id for direction in tunnel.directions],
        }

    def checks(self, delta: Delta) -> Lines:
        return iter(())

    def assumptions(self, tunnels: bool) -> list[str]:
        return ["After a failure, to move traffic to a secondary path is up to you."] * tunnels
