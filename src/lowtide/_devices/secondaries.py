"""A plan's backups as secondary paths, of which a head end takes the first that still works."""

from collections import defaultdict
from dataclasses import replace

from lowtide._check.state.secondaries import unprotected
from lowtide._model import text
from lowtide._model.network import Network
from lowtide._model.plan import Change, Path, Policy, State, Tunnel, covered_failures

Secondaries = dict[Tunnel, list[tuple[int, ...]]]


def secondaries(network: Network, state: State, policy: Policy) -> Secondaries:
    """Each tunnel's backups, ordered so that most failures get the one that was planned."""
    broken, found = _broken(network, state, policy), Secondaries()
    planned: defaultdict[Tunnel, dict[str, tuple[int, ...]]] = defaultdict(dict)
    for failure, paths in (state.backups or {}).items():
        for pair, backup in paths.items() if failure in broken else ():
            if primary := (state.paths or {}).get(pair):
                planned[Tunnel(*pair, primary.directions)][failure] = backup.directions
    for tunnel, left in sorted(planned.items()):
        while left:
            taken = {
                path: sum(broken[x].isdisjoint(path) for x in left if left[x] != path)
                for path in left.values()
            }
            best = min(taken, key=taken.__getitem__)
            found.setdefault(tunnel, []).append(best)
            left = {x: path for x, path in left.items() if path != best and broken[x] & {*best}}
    return found


def _broken(network: Network, state: State, policy: Policy) -> dict[str, set[int]]:
    broken = {}
    for failure in covered_failures(network, policy):
        up = network.bundling.is_up(state.awake & failure.surviving(network))
        broken[str(failure.name)] = set((~up).nonzero()[0].tolist())
    return broken


def verdict(change: Change, state: State, ordered: Secondaries) -> str:
    """What the checker finds when head ends choose among the secondary paths."""
    network, traffic, policy = change.network, change.traffic, change.policy
    chosen = {
        failure: {
            tunnel.pair: Path(next((path for path in paths if down.isdisjoint(path)), ()))
            for tunnel, paths in ordered.items()
        }
        for failure, down in _broken(network, state, policy).items()
    }
    failures = unprotected(network, traffic, replace(state, backups=chosen), policy)
    unsafe = [str(failure.name) for failure in failures]
    rule = "A head end takes the first secondary path that still works."
    if not unsafe:
        return f"{rule} After each failure, those were checked to fit."
    return f"{rule} WARNING: those are missing or do not fit if {text.some(unsafe)} fails."
