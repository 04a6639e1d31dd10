"""The tuning of `search`: one class for each of its algorithms, and one instance of each.

Effort counts in *work*, steps of about 100 ns that are the same on every machine, so that a seed
gives the same plan anywhere. Temperatures and energies count in the watts of a typical link.
"""

from typing import NamedTuple


class Stopping(NamedTuple):
    max_work: int = 400_000_000  # without a time limit; about half a minute
    patience: int = 4_000  # work without a gain before giving up, for each link squared
    min_patience: int = 8_000_000
    timed_patience: int = 50  # times as patient when given a time limit
    counted_patience: int = 4  # from link counters, where each step costs more
    no_plan_patience: int = 10  # and while explicit routing has no safe plan at all
    report_every: int = 200_000


class Stages(NamedTuple):
    max_enumerated: int = 5000  # connected sets; up to this many are all tried
    max_tree_routers: int = 32  # for the dynamic program over spanning trees
    max_tree_steps: int = 400_000  # a few seconds
    phase_patience: int = 200  # work without a gain that ends a phase, for each link squared
    max_phase_patience: int = 30_000_000
    no_plan_phases: int = 50  # times as long with no safe plan yet, as each starts from today
    # Shares of the time left.
    bound_share: float = 0.25
    bound_only_share: float = 0.2  # where no start comes from the bound's networks
    idle_power_share: float = 0.6  # before load-dependent watts count
    untuned_share: float = 0.4  # before metrics may change


class Refuting(NamedTuple):
    """Raising the bound by cuts against its own networks. Effort is in simplex iterations."""

    few_links: int = 60  # that connectivity could spare; with more, only the first rounds gain
    max_links: int = 1500
    after_phases: int = 2
    effort: int = 3_000
    timed_effort: int = 500_000
    rounds: int = 2_000
    large_effort: int = 6_000
    time_share: float = 0.6


class Pruning(NamedTuple):
    singly_up_to: int = 400  # links that might sleep; more are tried in groups
    groups: int = 10  # the largest is this part of those left


class Starts(NamedTuple):
    """Starting points drawn from the lower bound's integer program."""

    draws: int = 4
    rounds: int = 20  # of cuts in each draw
    time_share: float = 0.1
    work: int = 4_000  # of one draw, for each link
    effort: int = 2_500  # simplex iterations for all the draws, without a time limit
    nearly_safe: float = 1.0  # an excess that annealing can be expected to repair
    # A link's preference, on top of the square root of its share of the highest load.
    if_awake: float = 0.3
    for_capacity: float = 0.3
    noise: float = 0.6


class Neighbourhood(NamedTuple):
    """Each float is the probability of a choice within a move."""

    work: int = 350  # of one move proposed from Python
    # Whether a move starts near an overload, and within how many hops.
    near_alternating: tuple[float, int] = (0.9, 14)
    near_exchanging: tuple[float, int] = (0.5, 9)
    sleep_only: float = 0.08
    wake_only: float = 0.1
    wake_another: float = 0.55
    sleep_another: float = 0.85
    any_removable: float = 0.15  # not only a link that this move has freed
    max_alternations: int = 8  # links woken from each end of an alternating path
    end_in_sight: float = 0.4  # take a link that lets the path end
    end_on_waking: float = 0.3
    end_ahead: float = 0.7  # with one link more asleep than before


class Annealing(NamedTuple):
    attempts: int = 16  # at a move worth evaluating
    # Most moves repeat. One to a set already visited, or that clearly did harm, is tabu.
    tabu_size: int = 1 << 16
    tabu_retry: float = 0.1
    clear_harm: float = 0.1
    any_excess: float = 0.02  # added to an excess, so that a slight one still costs
    least_relief: float = 1e-3  # the share of the excess that counts as lowering it
    penalty_fall: float = 1.05
    max_penalty: float = 300.0
    step_work: int = 500
    verify_every: int = 4  # times the work that the last verification took
    max_exact_links: int = 64  # so few are solved sooner than the surrogate's kernels compile
    walks: int = 2  # on the surrogate, whatever the cores, so that a seed gives the same plan
    surrogate_work: int = 200_000  # between returns to Python
    surrogate_failures: int = 64  # active at once; with fewer, walks stray where others bind
    reweigh_every: int = 32  # trials
    weight_decay: float = 0.01  # the share of its added weight that a link then loses


class Temperature(NamedTuple):
    """The settings of one annealing run.

    An excess of one link's capacity costs `penalty` at first. That is multiplied by `rise` at each
    step while the run is cheaper than the incumbent, and so must be repaired, and falls otherwise.
    A link that stays overloaded keeps gaining `reweigh` in weight, as in guided local search.

    A move that saves nothing is tried with the probability `idle` where there is no excess. Where
    there is, it must lower that, but for a share of `sideways` moves.
    """

    value: float
    penalty: float
    rise: float
    reweigh: float = 0.0
    alternating: float = 0.9  # the share of moves along alternating paths
    sideways: float = 1.0
    idle: float = 1.0


# Crosses the edge of what is safe every few dozen steps: quick gains while there are many.
FAST = Temperature(0.2, penalty=2.0, rise=1.05, alternating=0.5)
# Stays one link ahead of the incumbent for thousands of steps, wearing its overload down.
SLOW = Temperature(0.05, penalty=0.35, rise=1.002)
# Never falls back to the incumbent, and bears down on the links that stay overloaded.
WEIGHTED = Temperature(0.001, penalty=0.01, rise=1.0, reweigh=0.5, alternating=0.97)
# Under failures, a move that is accepted routes every active one, and most that are rejected only
# one or two. So these seldom take a move that gains nothing.
DESCENDING = Temperature(0.2, penalty=2.0, rise=1.05, sideways=0.02, idle=0.005)
ROAMING = Temperature(0.05, penalty=0.7, rise=1.02, sideways=0.02, idle=0.01)
REPAIRING = Temperature(0.05, penalty=0.5, rise=1.002, sideways=0.02, idle=0.002)


class Recreating(NamedTuple):
    temperature: float = 0.25
    max_woken: int = 8
    max_retried: int = 24  # of the links that only load held awake before


class LoadAware(NamedTuple):
    temperature: float = 0.4  # at a round's start, in the watts of one port at full load
    rounds: int = 24
    from_best_every: int = 4  # rounds; the others start from a random plan
    start_attempts: int = 8  # at a random plan that could do better
    moves: int = 25  # in a round, for each link
    max_work: int = 150_000_000


class DisruptionFree(NamedTuple):
    temperature: float = 0.2
    patience: int = 12  # moves without a gain, for each link
    max_dropped: int = 4  # steps in one move
    noise: float = 0.4  # in the order of the steps added
    step_work: int = 600
    max_work: int = 200_000_000


class MetricTuning(NamedTuple):
    temperature: float = 0.12
    change_cost: float = 0.03  # the energy of one changed metric
    patience: int = 600  # moves without a gain, for each link
    restarts: int = 6  # returns to the incumbent within that patience
    move_work: int = 400
    max_work: int = 200_000_000
    # The penalty on an excess, as in `Temperature`.
    first_penalty: float = 5.0
    min_penalty: float = 2.0
    last_min_penalty: float = 0.01  # the last restart may go far, as one metric can cure much
    give_up_penalty: float = 100.0
    penalty_rise: float = 1.002
    penalty_fall: float = 1.03
    # Probabilities. A pair is without an overload, and with one.
    metric_move: tuple[float, float] = (0.15, 0.7)
    restore_metric: tuple[float, float] = (0.7, 0.15)
    steer: float = 0.9  # aim at the overload
    steer_all: float = 0.6  # move the whole demand, and do not split it
    growth_room: float = 0.8  # metrics stay for good, so may fill only this share of the limit
    max_merged: int = 16  # changes, since every pair is tried
    # With --disruption-free: starts, which differ by several links, and shares of the time left.
    starts: int = 3
    start_share: float = 0.25
    tuning_share: float = 0.6


class Members(NamedTuple):
    """The integer program that chooses the members of bundles, and the stages round it."""

    max_nodes: int = 3000
    few_nodes: int = 100  # for each of several sets of adjacencies, without a time limit
    timed_effort: int = 100  # times the nodes, for the only set, when given a time limit
    rounds: int = 60  # of rows added
    max_foreseen: int = 4  # bundles at risk from one failure, of which all subsets are tried
    new_matrices: int = 4  # the most that join the active set at once
    max_enumerated: int = 100  # connected sets of adjacencies; up to this many are all tried
    candidates: int = 3  # sets from the annealer whose members are chosen
    timed_candidates: int = 200
    # Shares of the time left.
    solve_share: float = 0.9
    counted_share: float = 0.3  # for each round of matrices that fit link counters
    today_share: float = 0.2
    bound_share: float = 0.1
    links_share: float = 0.15
    annealing_share: float = 0.3
    candidate_share: float = 0.5
    last_share: float = 0.03  # of the time limit: too little to try another set


class Adjacencies(NamedTuple):
    temperature: float = 0.6  # at a round's start, in the watts of a member and its share of cards
    rounds: int = 6
    moves: int = 80  # in a round, for each adjacency
    whole_card: float = 0.15  # the probability of sleeping all the adjacencies of one card
    whole_cards: float = 0.7  # how far a card that is partly used counts as a whole one
    move_work: int = 1500
    max_work: int = 100_000_000
    max_numbers: int = 2_000_000  # failures times directions times matrices


REFUTING, PRUNING = Refuting(), Pruning()
MEMBERS, ADJACENCIES = Members(), Adjacencies()
STOPPING, STAGES, STARTS, MOVES = Stopping(), Stages(), Starts(), Neighbourhood()
ANNEALING, RECREATING, LOAD_AWARE = Annealing(), Recreating(), LoadAware()
DISRUPTION_FREE, TUNING = DisruptionFree(), MetricTuning()
