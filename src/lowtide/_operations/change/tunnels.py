"""Moving label paths, make before break."""

from __future__ import annotations

from dataclasses import replace

from lowtide._model.change import Config, Pair, Tunnel
from lowtide._operations.change.trail import Trail


def change_tunnels(trail: Trail) -> None:
    """Set up the new paths, move traffic to them in batches that fit, and remove the old.

    A pair whose usual tunnel is in use goes by way of its spare, and then returns. At rest its
    labels therefore depend on the plan alone, and not on the changes that led there.
    """
    goal = trail.change.goal.steered
    _remove_idle(trail)
    busy = {tunnel.pair for tunnel in trail.now.steered if not tunnel.spare}
    interim = (t if t in trail.now.steered else t._replace(spare=t.pair in busy) for t in goal)
    _move_to(trail, frozenset(interim))
    _move_to(trail, goal)


def _remove_idle(trail: Trail) -> None:
    trail.take("break", replace(trail.now, tunnels=trail.now.steered))


def _move_to(trail: Trail, goal: frozenset[Tunnel]) -> None:
    def moved(pairs: list[Pair]) -> Config:
        chosen = set(pairs)
        staying = frozenset(tunnel for tunnel in trail.now.steered if tunnel.pair not in chosen)
        return replace(trail.now, steered=staying | {t for t in goal if t.pair in chosen})

    trail.take("make", replace(trail.now, tunnels=trail.now.tunnels | goal))
    while changing := sorted(trail.now.steered ^ goal):
        # A tunnel catches the IGP traffic that passes its head, so far routers get theirs first.
        changing.sort(key=lambda t: len(t.directions) * (-1 if t in goal else 1))
        waiting = list(dict.fromkeys(tunnel.pair for tunnel in changing))
        trail.take("move", moved(trail.batch(waiting, moved)))
    _remove_idle(trail)
