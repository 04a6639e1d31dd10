"""Whether explicit paths survive on their configured backups alone."""

from lowtide._check.routes.explicit import PathForwarding
from lowtide._model.network import Network, Scenario
from lowtide._model.plan import Policy, State, covered_failures
from lowtide._model.traffic import Traffic


def unprotected(network: Network, traffic: Traffic, state: State, policy: Policy) -> list[Scenario]:
    """The failures after which some backup is missing, or the backups do not fit."""
    paths = PathForwarding(network, traffic, state, policy, by_tables=False)
    backed_up = ((each, paths.with_backups(each)) for each in covered_failures(network, policy))
    return [each for each, shares in backed_up if shares is None or not paths.fits(shares, each)]
