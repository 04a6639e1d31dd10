"""Build a network in namespaces, apply a plan to it, test it with pings, and remove it again."""

from __future__ import annotations

import argparse
import shlex
import sys
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import lowtide
from lab.box import LabError, obstacle
from lab.controller import command, controlling
from lab.pings import answered
from lab.routers import Routers, routers
from lab.switches import Switches, switches


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lab", description=__doc__)
    parser.add_argument("network", type=Path)
    parser.add_argument("traffic", type=Path, nargs="*")
    parser.add_argument("--run", choices=["ospf", "isis", "sdn", "mpls"], default="ospf")
    parser.add_argument("--keep", action="store_true", help="only build it, and wait for Enter")
    options = parser.parse_args()
    if why := obstacle():
        sys.exit(f"Error: {why}.")
    try:
        _run(options)
    except (LabError, lowtide.LowtideError) as error:
        sys.exit(f"Error: {error}")


def _run(options: argparse.Namespace) -> None:
    network = lowtide.read_network(options.network)
    traffic = lowtide.read_traffic(options.traffic, network) if options.traffic else None
    igp = options.run in ("ospf", "isis")
    plan = lowtide.plan(network, traffic, routing="igp" if igp else options.run)
    with (
        TemporaryDirectory() as folder,
        routers(network, options.run) if igp else switches(network) as lab,
    ):
        print(f"Built {len(network.routers)} routers and {len(network.links)} links.", flush=True)
        words = command(lab, plan, Path(folder))
        if options.keep:
            _offer(lab, words)
        else:
            _apply(lab, plan, words, Path(folder))
    print("The lab is removed.")


def _offer(lab: Routers | Switches, words: list[str]) -> None:
    shell = lab.via if isinstance(lab, Routers) else shlex.join(lab.box.enter)
    print(f"To run a command in it:\n  {shell} COMMAND\nFor a dry run:\n  {shlex.join(words)}")
    print("Press Enter to remove the lab.", flush=True)
    sys.stdin.readline()


def _apply(lab: Routers | Switches, plan: lowtide.Plan, words: list[str], folder: Path) -> None:
    if not plan.asleep.links and plan.paths is None:
        print("Nothing in this network can sleep.")
        return
    with controlling(words, folder) as controller:
        controller.wait_for("settled")
        pairs = list(permutations(lab.network.router_names, 2))
        if plan.paths is not None:  # a ping needs a way back as well
            routed = {(path.source, path.target) for path in plan.paths}
            pairs = [pair for pair in pairs if {pair, pair[::-1]} <= routed]
        lost = [pair for pair in pairs if not answered(lab.ping(*pair))]
        print(f"With the plan in force, {len(pairs) - len(lost)} of {len(pairs)} pings came back.")
        if controller.stop() or lost:
            raise LabError("the plan was not applied and withdrawn cleanly")


if __name__ == "__main__":
    main()
