"""Moving LSPs, make before break."""

from dataclasses import replace

from lowtide._model.plan import Config, Pair, Tunnel
from lowtide._operations.change.sequence import StepSequence


def change_tunnels(sequence: StepSequence) -> None:
    """Set up the new paths, move traffic to them in batches that fit, and remove the old.

    A pair whose usual tunnel is in use goes by way of its spare, and then returns. At rest its
    labels therefore depend on the plan alone, and not on the changes that led there.
    """
    goal = sequence.change.goal.steered
    _remove_idle(sequence)
    busy = {tunnel.pair for tunnel in sequence.now.steered if not tunnel.spare}
    interim = (t if t in sequence.now.steered else t._replace(spare=t.pair in busy) for t in goal)
    _move_to(sequence, frozenset(interim))
    _move_to(sequence, goal)


def _remove_idle(sequence: StepSequence) -> None:
    sequence.take("break", replace(sequence.now, tunnels=sequence.now.steered))


def _move_to(sequence: StepSequence, goal: frozenset[Tunnel]) -> None:
    def moved(pairs: list[Pair]) -> Config:
        chosen = set(pairs)
        staying = frozenset(tunnel for tunnel in sequence.now.steered if tunnel.pair not in chosen)
        return replace(sequence.now, steered=staying | {t for t in goal if t.pair in chosen})

    sequence.take("make", replace(sequence.now, tunnels=sequence.now.tunnels | goal))
    while changing := sorted(sequence.now.steered ^ goal):
        # A tunnel catches the IGP traffic that passes its head, so far routers get theirs first.
        changing.sort(key=lambda t: len(t.directions) * (-1 if t in goal else 1))
        waiting = list(dict.fromkeys(tunnel.pair for tunnel in changing))
        sequence.take("move", moved(sequence.batch(waiting, moved)))
    _remove_idle(sequence)
