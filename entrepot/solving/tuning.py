"""The constants that steer the search, each with its reason. None of them can make a bound invalid or a plan unsound.

They were tuned together, on all the shapes in `benchmarks/solvers.py`.
"""


class Work:
    """The effort of each operation, in about seconds. It is counted, never timed, so that a run is repeatable."""

    call = 1e-4  # Python's part in one call of a kernel
    column_read = 1.5e-9
    live_column = 1.1e-8
    pool = 3e-7
    inlet = 3e-8
    row = 2e-8
    region = 0.05  # of the live columns' work
    sorted_column = 1.5e-7
    lp_call, lp_entry, lp_pivot, lp_pivot_and_row = 3e-3, 1.5e-6, 4e-5, 1e-9
    warm_lp_entry, design_entry, rounding_column = 2e-7, 1.5e-7, 1.5e-7
    mip_entry, mip_node, mip_pivot, mip_pivot_and_row = 1.5e-5, 1e-3, 4e-5, 2e-8
    annealing_move = 5e-8
    mip_search = 3  # times the pivots' work, with SCIP's usual cuts and heuristics
    between_clock_checks = 0.1


class WholeMip:
    """The sizes up to which SCIP gets the whole program: it proves those before numba has loaded."""

    most_columns = 1000
    most_columns_without_limits = 8000  # with no transfers either, the linear relaxation is nearly always whole
    most_columns_with_curves, most_curves = 100, 4
    most_spread = 1e5  # SCIP's tolerance is 1e-6, so past this it loses small customers
    nodes = 200  # then the tree takes over, whose nodes are far cheaper
    # If the tree leaves a wide gap after this much work, SCIP's cuts get a turn on a program of up to this size.
    tree_work, most_late_columns, late_nodes = 5.0, 8000, 5000


class Decomposition:
    most_choices = 256  # for one site; its further options are chosen one by one, under priced rows
    propagation_rounds = 6  # a capacity is seldom more steps than this from the throughput that it limits


class Subgradient:
    """How prices move. Steps are shares of each price's scale, tuned by comparing 25 steps with 200 down a dive."""

    step, decay = 0.04, 0.1  # the first step of an ascent, and its last over its first
    usual_gap = 0.03  # of the objective's scale: the gap at which `step` applies as it stands
    gap_exponent = 0.3  # a narrower gap wants shorter steps, but far less than in proportion
    wide_step = 0.2  # a gap of many times the usual shows that the scale is too low, and then steps grow with it
    least_gap = 0.01  # of the usual gap, so that steps never vanish
    momentum, fresh_share = 0.75, 0.15  # the direction is a moving average, with a little of the newest violation
    first_variance, variance_rate, least_spread = 0.5, 0.15, 0.05  # of a row's violations, which divide its step
    growth = 0.05  # of a row's step, while its violation keeps its sign
    warm_share = 0.25  # of an ascent, before its plans count towards the average
    temperature = 0.003  # of a site's fixed cost; more blending than this biases the bound
    least_fixed_cost = 0.2  # of a site's scale, added so that free sites are blended too
    # Of their rows' usual prices. Demand also carries fixed costs, while links and tolls only correct other prices.
    demand_scale, link_scale, toll_scale = 2.0, 0.5, 0.3
    site_group_size = 4.0  # sites, as the usual violation of a count
    least_work, most_cheap_iterations = 4e-3, 150  # where steps cost less than Python's part in a node, take more

    # The root starts from poor prices, and takes rounds of steps.
    first_premium = 0.15  # of a demand's scale, under its best margin, so that some sales pay from the start
    first_step, last_step, round_iterations, most_rounds = 0.15, 0.004, 60, 14
    warm_step, hasty_iterations = 0.025, 30  # from a like program's prices; and for no more than a first plan
    steady_share, round_growth, round_decay = 0.9, 3.0, 0.4  # if this share of steps gained, they were too short
    least_gain = 3e-4  # of the bound, for a round to call for another
    most_overload = 0.05  # the average plan of good prices breaks its rows by 1% to 3%; past this an LP gives them


class Regions:
    count = 12  # each costs a pass over the paths that tolls can change
    least_volume = 0.01  # of the busiest site's, for a site to have a region


class Cutting:
    """When regions and cuts are added to the root's relaxation."""

    least_error = 2e-3  # of the bound: what the average plan must gain by their absence
    least_gain = 2e-4  # of the bound, for them to be kept, since they slow every step
    most_own_sales = 0.9  # of its throughput, for a site to count as a hub
    first_step = 0.15
    ties_for_a_node = 10  # its cheapest transfers; dearer ones stay unused
    most_ties = 6000  # with many products they are too many, and each says little
    tie_scale = 0.3  # of the cost of moving goods
    stock_scale = 1.5  # such a price is a share of the stock's cost, and mostly ends at 0 or 1


class Switching:
    """The scales of the prices that tie flows to a switch. Its stake is its cost, and what its floor may cost."""

    toll_exponent = 0.5  # of a pool's part in a lane: any one pool may end up paying far more than its part
    floor_scale = 0.1  # of the usual price: a lane that is short of its least load is mostly mended by a near one
    free_stake = 0.02  # of a site's scale, for a switch that costs nothing


class Fees:
    """The scales of the prices on a zone's sources, as shares of those of all its demands."""

    single_scale = 1.0  # with one source, the fee takes over from the demands' prices
    several_scale = 0.05  # with more, it only corrects them
    demand_scale = 0.5  # of its usual, for a demand whose price a fee has taken over


class Tax:
    least_gain = 2e-3  # of the objective's scale, for a leap in a tax's price to be worth its evaluations
    leaps = (1.0, 0.3)  # of the way to the other end of its range


class Branching:
    iterations = 25  # more splits gain more than better prices do
    # No one length of step suits every shape of study, so the tree tries others, and moves part of the way to a winner.
    trial_paces, pace_learning, most_pace = (0.4, 2.5), 0.35, 100
    lead_for_shorter, least_lead = 1.1, 1e-4  # short steps always gain a little at first, so they must win clearly
    first_trials, splits_to_a_trial = 16, 7  # an odd number, so that the trials still take turns
    # A choice's importance is a share of its money, plus a share of a site's scale so that free ones count too.
    site_floor, part_share, part_floor = 0.05, 0.3, 1e-3  # a layout or option mostly replaces another
    group_share, policy_share = 1.5, 2  # of its sites' mean, and of the most important site: these move many at once
    optimism = 1.5  # about a limit that has never been split, so that each gets its turn
    least_group_doubt = 0.1  # a count that is nearly whole gives one half that is no tighter
    curve_yield = 0.5  # of a curve's error, as the first guess of what splitting it gains
    steepest_fall = 0.35  # of the root's gap: a steeper fall in one half is no better a reason to split
    small_columns = 8000  # in a program this small, chords close a design sooner than splitting its curves would
    many_rows = 5000  # past this, open branches keep their prices in single precision
    most_bytes = 1.8e9  # for open branches; further ones share their parent's prices


class Chords:
    least_curve_share = 0.02  # of a design's gap, for one curve to be worth splitting
    share_of_gap = 0.1  # of a design's gap, as its MIP's own: early rounds need only show where to break the curves
    nodes, more_nodes = 500, 4  # at first, and how many times as many after each solve that they cut short
    most_effort = 4**6  # a MIP that is still cut short has failed for another reason
    small_columns = 2500  # a MIP this small beats splitting curves
    most_columns, most_curves = 20_000, 150  # past these, SCIP does not finish its root in useful time


class Scip:
    share_of_time_left = 0.95  # the rest settles the plan's flows
    # A freight band ends about a millionth short of the next. At SCIP's usual tolerance, which is a millionth too, the
    # rest of the weight could slip down a lane whose switch is off.
    tolerance_with_switches = 1e-7
    # For kernels, where nodes are cheap and these cuts are dense.
    light = (
        ("separating/maxroundsroot", 10), ("separating/maxrounds", 1), ("separating/aggregation/freq", -1),
        ("separating/gomory/freq", -1), ("separating/zerohalf/freq", -1), ("presolving/maxrestarts", 0),
        ("branching/relpscost/maxreliable", 2), ("branching/relpscost/inititer", 30),
    )  # fmt: skip


class SuccessiveLp:
    penalty, penalty_over_margin = 1e3, 10  # for breaking a limit: times its usual price, and times the best margin
    harshness = 1e3  # by which the penalty grows when it is still being paid
    rounds = 10
    least_gain = 2e-6  # of the objective, for another round
    gains_to_come = 4  # times the last round's gain: gains shrink fast, so a plan further behind cannot catch up
    pricing_rounds = 4  # for starting prices, which need not be exact


class Recovering:
    iterations, pace = 30, 0.4  # short steps, since the design's prices are good already
    # Curves used less often than each of these are shut in turn. Many small steps lose less than a few large ones.
    quick = (0.1, 0.4)
    thorough = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    least_sale, least_flow = 0.02, 1e-3  # of its demand, or its unit, for an average flow to join the working set
    fair_share = 0.1  # of a demand: of the curves that serve so much, one is kept
    sites_for_a_zone = 3  # under single sourcing, whose prices say little about one product's sale
    unused_point = 0.02  # of its range: where an unused curve is linearised, when a plan needs it after all


class Rounding:
    """How details are settled. A fine is a multiple of the usual cost of moving the goods, or of a row's price."""

    trace = 0.02  # a detail that the average plan has on less often than this says nothing of its load
    newcomer = 0.5  # of the usual load, expected of such a detail: it would have been used if it were as good
    eagerness = 2.0  # a detail's first fine is worth its cost at half of its expected load
    least_fine, least_rule_fine = 0.05, 0.1  # low, so that the first flows are nearly those with no details
    most_fine = 0.1  # of the penalty on a limit, so that flows break a detail's rule sooner than a capacity
    hopeless_fine = 1e9  # rivals have outbid each other several times: the details do not fit this design
    growth = 2.0  # of a fine that was paid
    heating, cool_rounds = 1.5, 6  # of all fines, after so many rounds: flows would else try each detail in turn
    patient_rounds = 14  # by now the fines are above most margins
    rounds, most_broken_rounds = 60, 2  # in all; and in a row with a limit broken, and no column to mend it
    shake = 0.7  # the spread of the logarithm of first fines, when a design is planned again
    least_move = 0.03  # of a curve's point, for a new tangent, which costs the warm start a few pivots
    least_margin = 1e-3  # of its cost scale, for a column to be taken in
    least_gain = 5e-5  # of the objective, for another round


class Kernel:
    share_of_time = 0.3  # of what is left, for one MIP
    sites_for_a_zone = (2, 4, 10**6)  # tried in turn; with few, SCIP finds a tight packing far sooner
    assignment_gap, assignment_nodes = 3e-4, 200
    groups, sales, nodes = 30, 6, 500  # free sites, sales for a demand, and nodes: about half a second for SCIP
    growth = 1.15  # of the free sites, after a kernel that was searched out in vain
    iterations, pace = 50, 0.5  # for the average plan, whose arcs join the kernel
    groups_with_curves = 12  # tangents mislead about designs that are far from the plan


class Annealing:
    options = 6  # sites for a zone
    sweeps = 30_000  # over all zones: about half a second for 300
    temperatures = (0.3, 0.05)  # first and last, of what a zone usually loses at its second-best site
    raising, easing = 1.01, 0.995  # of a site's penalty, after a sweep that overloads it, or that found a packing


class Designing:
    farkas_proofs = 6  # kept, each at the cost of an evaluation for every branch that a dive tries
    usual_loss = 0.7  # of the least loss seen from bound to plan, which the next design is taken to lose too
    most_loss = 5e-4  # of the objective: a larger loss shows a weak bound, which may be less weak for the next design
    iterations, pace = 120, 0.6  # to judge a design, which is far cheaper than to plan it
    long_iterations, long_paces = 400, (0.2, 2.0)  # for one that holds the bound up; no one pace suits every study


class Diving:
    iterations = 25
    steep_fall = 0.5  # of a site's scale: a fall like this shows that the likely side was wrong
    quick_share, careful_share = 0.06, 0.25  # of the time limit, for one dive
    quick_doubt, careful_doubt = 0.12, 0.04  # a share this near to whole is rounded with no second look
    likely_share = 0.3  # under a half, since closing a needed site costs more than opening a spare one
    curve_splits, least_curve_error = 40, 2e-4  # after the design is whole; the error is a share of the bound
    sites_added = 4  # to a design that is too tight for single sourcing; one is nearly always enough
    repairs, repair_groups = 12, (1, 6, 12)  # tries, and the sites that each frees in turn


class Neighbourhood:
    groups = (5, 13)  # sites or markets freed: fewer find the same design, and more cost a whole dive
    iterations = 75  # prices of a fixed design say little about the sites that were closed in it
    reach = 0.25  # of a demand's scale: two sites whose margins are this close can stand in for each other
    least_doubt = least_likeness = 0.03  # so that any site is drawn now and then
    kind_weight, technology_weight = 0.1, 0.6  # for its peers: plants of one technology share a total capacity
    loss_aversion = 3  # how fast a site's odds of joining a kernel fall, as reversing it costs more of the gap


class Planning:
    # The planner may do this many times the work that it had done at its last gain, and this share of the tree's.
    patience, idle_share = 2.5, 0.3
    least_gain = 1e-5  # of the objective
    hard_share = 0.3  # of its work, for MIPs that pack zones, or have met a node limit
    work_memory = 0.7  # of a kind of step's last work, as the least expected of the next: guessing low stalls a thread
    turns_to_a_dive, turns_to_a_kernel = 4, 2  # the other turns go to neighbourhoods
    turns_to_a_visit = 2  # to a spent leaf that keeps the gap wide, while other designs are still worth trying


class Scheduling:
    splits_at_once = 3  # one for each thread, and one waiting
    most_waiting_leaves = 20
    jobs_to_a_quantum = 8  # the planner reports after this many splits' work, since each report may stall a thread
    longest_quantum = 2.0  # so that the tree soon hears of a plan
    leeway = 1.1  # on the planner's expected work: a late report costs less than an idle thread
    # The search has converged when the later half of its work leaves this share of the gap, but not before this much
    # work, and this many times the root's.
    stalled_share, least_work, least_roots = 0.95, 40, 100
    wide_gap = 0.01  # past this, it never counts as converged: a planner would rather wait than act on such a plan


class Linking:
    # Shares of the time limit. What one step does not use is left to the next.
    apart_share = 0.25  # for the members' solves without their ties
    one_design_share = 0.2  # it is the smaller problem, and only a start and a yardstick
    members_share = 0.1  # for each member's own solve, once the design is settled
    agreed_share = 0.25  # of the joint solve, for the choices on which the members differ
    agreed_gap = 1e-3  # that search is only for a plan
    least_lp_entries = 2000  # smaller parts of a linear program are solved together, since each call has its cost


class Explaining:
    # Of the budget: by when the changes and the open sites are done, and all sites. The rest is for the runners-up.
    first_share, sites_share = 0.65, 0.88
    first_plans = 1.5  # times the first solve's time to its first plan: a reversal with less may find none
    share_of_gap = 0.1  # a loss is a small difference of two large values
    most_rounds = 3  # each follows a better plan, which is rare
    most_columns_to_prove = 2000  # a reversal this small is solved to no gap at all


class WorstCase:
    most_columns, most_curves = 20_000, 24  # up to these, SCIP takes all the futures at once
    scip_share = 0.8  # of the time
    step_share, least_step_share = 0.5, 0.1  # of the time left, and of all: few steps are ever needed
    trial_share = 0.15  # of the time, to plan one design in all the futures
    rough_gap = 0.003  # enough to tell which future is the worst
    share_left_to_weights = 0.25  # of a branch's gap: if better weights can close no more, it is split
    least_doubt = 1e-6  # a design with a smaller part in a mixture is the linear program's rounding
    # A weight on a future that is not the worst loosens the bound, but a small one is slow to price its limits.
    least_weight, weight_decay, vanishing_weight = 0.02, 0.05, 1e-6
