"""Every number that steers the search. None has a say in whether a schedule is valid.

A *unit* is the cost of a typical link, a *move* is one try of the annealer, and a *stage* runs from 0, hot, to 1.
A pair in brackets is a value when hot and when cold, or the two ends of a range. Most were set together by random
search on days of a real line and on simulated ones; few matter much alone. Kernels have them compiled in.
"""

# ---- The budget, where it is counted in moves
MOVES_PER_SECOND = 2e6  # a guess, used only to size the rounds
LABELLING_MOVES, CHOOSING_MOVES = 8, 1  # for each slab, and for each slab and chain of the beam
CACHED_LINKS, CACHED_PER_MOVE = (10_000, 1_000_000), 0.3  # the size of the cache of links
# A round's own work; looking for an escort; a step of ruin and recreate.
ROUND_MOVES, ESCORT_MOVES, STEP_MOVES = 100, 4000, 7

# ---- How far a turn is from valid, in metres
STEEPNESS = 1.5  # how much more than in proportion a large excess counts
HEAD_BREACH, TAIL_BREACH = 1.8, 0.71  # a slab in a zone that bars it, in typical slabs
BREACH_DEPTH = 0.063  # and each metre by which it is inside
CLASH = 0.2  # two slabs that must be kept apart, in typical slabs

# ---- Phase 1: bounded labelling
LENGTH_BUCKETS, PLACE_BUCKETS, PER_BUCKET = 16, 8, 3
# It sees the most urgent slabs for so many turns, of those released within so many.
OFFERED_TURNS, LOOK_AHEAD = 1.5, 1.1
# The mill waits until about so much will be released that far into the turn.
STOCK_TURNS, STOCK_AHEAD = (1.1, 2.1), 0.45
SLACK_USED = 0.76  # but for no more than this share of the time that the windows leave
WAITING = 8  # the price of waiting for a turn's duration, in turns
# A family's link as a share of a turn; the price offered, and its spread.
FAIR_LINK, LABEL_PRICE, PRICE_NOISE = 0.013, 0.75, 0.12
URGENCY, URGENCY_POWER = 10.0, 1.6  # how a slab's price rises as the turns left for it get fewer
LAST_CHANCE, LAST_PRICE = 0.39, 11  # with less of a turn than the first to spare, it is dearer by the second
# Where the turns cannot hold all: slabs seen, the spread of prices, and how far down the margin lies.
MOST_OFFERED, LOSS_NOISE, METRES_WANTED = 2000, 0.05, 1.6
RAISE, MOST_RAISES = 3.0, 3  # of all prices, when no turn pays
# In choosing slabs for the head: the weight of chance, and of having more of one family.
HEAD_LUCK, HEAD_DEPTH = 2.8, 0.62
LEARNING, TIGHTNESS = 0.46, 4  # how far prices move towards a new best plan's; how much the tightest limit sets them
DUAL_LEARNING, DUAL_NOISE = 0.8, 0.15  # the same for dual prices
# Without the search: labellings for each chain, and how raised prices sink back.
LABELLINGS_ALONE, PRICE_RELAPSE = 4, 0.02

# ---- The pool
MOST_ARRIVALS, GROWN_TURNS = 64, 16  # up to so many new slabs are tried in so many of the newest turns
# A short turn's length; how many are looked at, and joined, at a time.
SHORT_SHARE, JOINED_FROM, MOST_JOINS = 0.6, 32, 4
PRICED_KEPT = 600  # the turns that dual prices like best are not given up for new ones

# ---- Phase 2: bounded chaining
BEAM, WIDE_BEAM = 10, 64  # chains kept; the second where time allows
MORE_TURNS = 1  # than the stretch has
# A turn is on offer if this share of its slabs is wanted: as a pattern, and by name.
PATTERN_OVERLAP, NAMED_OVERLAP = 0.3, 0.7
# Of those turns; and at most so many slabs in all, or for each wanted.
OFFERED_SHARE, CELLS_ON_OFFER, CELLS_PER_SLAB = 0.9, 10_000, 8
# Under dual prices so many turns, some drawn by lot since duals know nothing of time.
PRICED_ON_OFFER, UNPRICED_SHARE = 400, 0.3
PATTERN_REACH = 1.3  # a pattern is tried within so many of its durations of its own window
# Dealing waits up to so many turns for a slab, and adds those whose windows close within so many.
PATIENCE, TOP_UP_TURNS = 0.7, 1.2
CHAIN_PRICE, CHAIN_NOISE = 1.2, 0.083  # the price of a slab to a chain, and its spread
# Leaving it to the search: times its price, plus units; or times its dual.
CHAIN_LOSS, CHAIN_LINKS, DUAL_LOSS = 1.8, 1.5, (2, 7)
CROWDING = 0.5  # in a full mill, the share of what a loose slab costs that is added to each price
# The most that a turn's duration costs a chain, in turns; and the share for patterns.
TIME_PRICE, PATTERN_TIME_PRICE = 2, 0.1

# ---- Rounds
# Of a round's first sequence, as shares: from nothing, and from a previous plan, whose links cost to break.
SOURCES = (
    {"label": 0.46, "deal": 0.048, "choose": 0.26, "reheat": 0.12, "rewarm": 0.12, "dissolve": 0.16},
    {"label": 0.08, "deal": 0.1, "choose": 0.08, "reheat": 0.35, "rewarm": 0.15, "dissolve": 0.25},
)
# The stage at which its cooling begins.
STARTS = {"label": 0.05, "deal": 0.076, "choose": 0.42, "reheat": 0.041, "rewarm": 0.46, "dissolve": 0.12}
STARTS |= {"mend": 0.5, "escort": 0.7, "retry": 0.35}
HEAT_SPREAD = 0.62  # of the logarithm of its first temperature
FULL_MILL = (0.53, 2.6)  # the heat and the firmness of a run, where cheap slabs are left out for want of room
CHEAP = 0.25  # such a slab, as a share of a turn
# More heat and the flash go to a short plan, unless it would lose its turns' heads, or the packing of a limit so full.
ROOMY_HEAT, ALL_BUT_FULL = 1.8, 0.92
TIGHT = 0.47  # the share of dealt and dissolved sequences that may open no further turn
WELL_WORTH = 3.0  # a slab counts towards the fewest turns if leaving it costs this times its share of one
NO_MORE = 0.8  # the share of rounds that are held to the stretch's number of turns, if no slab is loose
ONE_MORE = 0.3  # the share of rounds that are held to one more turn, if the loose slabs would pay for it
DISSOLVE_NOISE = 0.3
# A stretch's turns; it has at most one slab for so many moves of the budget, from nothing and from a plan.
STRETCH_TURNS, STRETCH_MOVES = (2.5, 9.2), (490, 250)
WHOLE_PLAN, AIMED = 0.56, 0.6  # the shares of rounds that take a short plan whole, and that aim at a loose slab
# A cooling's moves: for each slab, at least, and at most as a share of the budget, from nothing and from a plan.
QUICK, LEAST_MOVES, LONGEST_ROUND = 220, 8000, (0.2, 0.15)
LONGEST_ESCORT = 0.06  # the same share: an escort soon fits or fails
AMPLE, SLOWING = 3500, 0.5  # beyond so many moves of the budget for each slab, coolings get slower by this power
# A budget of under so many coolings goes to a single one, less this share for its polish.
ONE_RUN, LAST_POLISH = 4, 0.06
LONG_PLAN, OPENING_SHARE = 11, 0.75  # a plan of more turns is first cooled whole for this share of the budget
LONG_PLAN_FIRMNESS = 1.2  # at least, lest one of its many turns end invalid; rules on the head need soft runs
# The stage that these runs begin at, and the factor on their last temperature.
POLISHING, CLOSING = (0.39, 0.45), (0.83, 0.31)
NEAR, POLISH = 1.7, 0.83  # a result within so many units a turn of the best gets this share of moves again
# And more, with firmer penalties, while it is invalid but so many units cheaper.
MOST_POLISHES, PERSIST, FIRMER = 4, 1.0, 2.2
# Of the budget: for the last run, and for the one before a proof.
CLOSING_SHARE, SMALL_CLOSING_SHARE, SKETCH_SHARE = 0.11, 0.02, 0.2
RESERVE_FROM = 0.6  # with slabs still loose this late, time is set aside to explain them
FEW_LOST = 3  # if repair loses more slabs, the search starts from the previous plan as it stands

# ---- Looking ahead
# The share of a turn's price that moves to the room in the next turn. That price falls to nothing over so many turns.
ROOM_SHARE, ROOM_TURNS = 0.5, 4
LEAST_AHEAD = 2.5  # turns of free slabs; a smaller yard is running out

# ---- Cooling
UNIT = 1.6  # times the geometric mean of the links that cost anything
LEAST_UNIT, LINKS_IN_TURN = 0.01, 30  # as a share of a turn's price; the units that a turn counts as at least
TEMPERATURE, TEMPERATURE_STEPS = (0.6, 0.098), 100  # in units
# A brief extra heat lets whole bands change turns, and is over before a tight packing is lost.
FLASH, FLASH_UNTIL = 6, 0.15
# Penalties: units for a slab's worth of time; times the cost of a metre of a full turn.
WARP_WEIGHT, EXCESS_WEIGHT = (0.32, 2.1), (0.59, 6.8)
# Of an invalid turn's penalties over a run, as a logarithm; how fast a valid one's sink.
GROWTH, RELENTING = (18, 65), 0.41
PENALTY_SPREAD = 28  # the most that one turn's penalties may be of another's
# Times a turn and a slab left out; and that share of it for each slab's worth of excess.
MOST_PENALTY, MOST_PER_METRE = 2.4, 0.21
# Before this stage, warp and this share of a turn in excess raise no penalty.
LENIENT_UNTIL, LENIENT_EXCESS = 0.64, 0.016
HOLD_TURNS_UNTIL = 0.93  # bounds on the number of turns last until this stage
# A first cooling is given up once it has had a wrong head, or been late by so many slabs, for so much of its course.
HOPELESS_SLABS, HOPELESS_FOR = 20, 0.45
FAIR_TRY = 30  # but not before so many moves for each slab
# A run that ends invalid gets this share of moves more, and cools on so far.
OVERTIME, OVERTIME_STAGE, OVERTIME_SLICES = 0.12, 0.13, 10
# Under the first number of moves a slab, a run is firmer. Beyond the second it is hotter and softer, up to that factor.
HASTY_MOVES, SLOW_MOVES, SLOWEST = 80, 220, 2.0
OVERFILL = 1.5  # how far past its greatest length a turn may grow
# A turn that has shifted by less is priced by its slope: in the plan, and in a draft.
DRIFT_S, DRAFT_DRIFT_S = 300, 1800

# ---- Moves
SHORT_TURN = 24  # slabs
LINGERING = 32  # moves in a row that begin at one turn, on average
# Each case that applies overrides those before it.
MOVE_SHARES = {
    "always": {"runs": 41, "slab": 2, "relieve": 210, "leave_out": 2, "split": 1},
    "one turn": {"runs": 400, "slab": 100, "relieve": 30},
    "several turns": {
        "shift": 580,
        "exchange": 140,
        "blend": 240,
        "kin": 7,
        "swap_like": 12,
        "swap_apart": 2,
        "reorder_turn": 1,
    },
    "short turns": {"swap_like": 110, "swap_apart": 100, "reorder_turn": 12},
    "width may rise": {"relocate": 110, "bridge": 17},
    "rules on the head": {"head": 49, "shift": 520, "exchange": 100, "blend": 230},
    "links to keep": {"restore": 100, "split": 8},
}
MOST_INTAKE, MOST_EVICTION = 34, 10  # per cent of moves that take slabs in and leave slabs out, while many are loose
# Not every move feels the same temperature. Heat that lets whole runs change turns would grind them to single slabs,
# and the order within a turn is easy to find. A move that carries many slabs is hotter, as later moves can tidy it.
CUT_HEAT, ORDER_HEAT, BULK_HEAT = 0.4, 0.25, 0.059
# The shapes of a stretch, as running percentages; the rest reach to an end.
SINGLE, PART, RUN, FEW_RUNS, MANY_RUNS = 27, 33, 68, 82, 87
AT_DEAR_LINK, LINKS_SAMPLED = 25, 4  # per cent of stretches begin at the dearest of so many links
FARTHEST, REACH_S = 12, 2500  # a slab is tried up to so many turns away, and in turns that miss its window by so much
# Where width may rise, running percentages of places sought so; else among all, if few.
BY_WIDTH, IN_HEAD, FEW_TO_SCAN = 92, 97, 40
# Per cent of places inside runs, and of cuts by width; the spread of other cuts.
INSIDE_RUNS, CUT_BY_WIDTH, CUT_NOISE = 12, 69, 3.4
REBALANCING, DEARLY = 25, 10  # per cent of the moves on a turn whose small excess costs so many temperatures
HEAD_CARE = 3.0  # how much a fetched slab's being in the wrong place counts
# Stretches to make room; slabs come in with one of their family if worth this share of it.
EVICTIONS_TRIED, AS_GOOD = 4, 0.73

# ---- Escorts
# This share of rounds forces in a loose slab worth so many units, with few kin.
ESCORTED, ESCORT_WORTH, ESCORT_KIN = 0.7, 5, 12
ESCORT_TRIES, MOST_GIVING_WAY = 6, 30  # the second in slabs
# Each slab that gives way counts as so many units, and as much do so many seconds outside a window.
GIVING_WAY, LATE_S = 2, 600

# ---- Ruin and recreate; temperatures and prices are shares of a turn's cost
# With short turns and so few slabs, it takes this share of the budget.
SMALL_SLABS, RECREATE_SHARE = (60, 120), (0.95, 0.5)
PLACED_SHARE = 0.4  # or this, under rules of place, which slabs put back one by one seldom meet
STEPS_PER_SLAB, FEWEST_RUNS = 100, 8
FROM_CHAIN, FROM_EMPTY, SHAKEN = 0.12, 0.6, 0.35  # each of the runs that the one before leaves
# The share of the budget before chains are tried; a result this near the best is refined.
POOL_FILLED, NEAR_TURNS = 0.2, 0.2
PACKING, FITTING, SHAKING, REFINING = (0.1, 0.1), (0.07, 0.02), (0.03, 0.005), (0.04, 0.003)
RUN_SPREAD = 0.6  # of the logarithms of a run's first temperature and prices
MOST_RUINED, EXCHANGES, BANDS = 11, 5, 35  # slabs; the ways to ruin as running percentages, the rest being strings
BLINK, INSERTION_NOISE = 5, 0.01  # per cent of turns passed over when a slab is put back, and the spread on the others
HOPE = 0.5  # putting slabs back may bridge dear links, but hardly saves more than this share of them
FIRST_PRICE, CROWDED_PRICE, MOST_PRICE = 0.4, 30, 3  # times a slab's share of a turn; the last times its true loss
PRICE_GROWTH, PRICE_DECAY = 0.0015, 0.0001  # at each step, while it is out and while it is in
# A limit is tight if so much of it would fill in every turn; the share of runs that pack it first.
CROWDED, CROWDED_FIRST = 0.7, 0.8
