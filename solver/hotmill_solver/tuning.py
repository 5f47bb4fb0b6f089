"""Every number that steers the search. None has a say in whether a schedule is valid.

`make tune` proposes values for them on simulated plants of many shapes, and `make ablation` shows what each part of
the search is worth. Kernels read them from `model.tuning`, so a change needs no compiling.

A *unit* is the cost of a typical link in the plan at hand, so the plant's own money does not matter. A *move* is one
try of the annealer. The *progress* of a cooling goes from 0, hot, to 1, cold.
"""

from hotmill_solver.kernels.structs import Struct


class Tuning(Struct):
    # ---- The first plan
    # The first cooling of a long plan, or the sweep, takes this share of the allowance.
    first_share: float = 0.88
    # Each step of the sweep settles so many turns.
    sweep_turns: int = 3
    # With fewer moves than this for each slab, a step of the sweep is not cooled, and only takes in what fits.
    hasty_moves: float = 30.0
    # With an allowance for fewer coolings of the whole yard than this, the first takes `first_share`.
    few_coolings: float = 3.0
    # So many slabs may be loose without a sign that the mill is full, or that repair has wrecked a turn.
    few_slabs: int = 3

    # ---- Rounds
    # A round cools a section of at most so many turns, and a step of the sweep as many.
    section_turns: int = 7
    # However short the allowance, a section may have so many.
    short_section_turns: int = 5
    # A cooling takes so many moves for each slab.
    moves_per_slab: float = 350.0
    # With an allowance for more coolings of the whole yard than this, they get slower.
    ample_coolings: float = 10.0
    # One round takes at most this share of the allowance.
    round_share: float = 0.22
    # This share of the rounds labels the section's turns afresh.
    relabel_share: float = 0.2
    # This share of the rounds chains the section's turns from the pool.
    chain_share: float = 0.07
    # This share of the rounds tries a turn more or a turn fewer. As many recall overdue slabs, if there are any.
    recount_share: float = 0.21
    # A slab is overdue if its lateness costs this share of a turn by the time that its turn begins.
    overdue_cost: float = 0.1
    # A cooling that starts from good turns begins at a progress of up to this.
    latest_reheat: float = 0.52
    # In a full mill, every cooling begins at this progress or later.
    full_mill_progress: float = 0.3

    # ---- The number of turns
    # A slab counts towards the turns needed if leaving it out costs so many times its share of a turn.
    well_worth: float = 1.5
    # Where time has prices, a first plan's turns are at most this full, which leaves room for awkward slabs.
    safe_fill: float = 0.91
    # At the hot end, this share of a short turn's price is spread over its metres.
    drain: float = 0.9

    # ---- Cooling
    # This is the first temperature, in units.
    hot: float = 1.9
    # It falls towards this one.
    cold: float = 0.2
    # Over this last share of a cooling, the temperature also falls straight to nothing.
    quench: float = 0.12
    # Until this progress, short turns are drained and a small excess raises no penalty.
    hot_until: float = 0.6
    # A cooling that ends invalid gets up to this share of its moves again, all around its worst turn.
    mending_share: float = 0.3
    # While a cool plan is invalid, this share of the moves begins at its worst turn or beside it.
    trouble_share: float = 0.2
    # A unit is at least this share of the price of a turn.
    least_unit: float = 0.008
    # A move that cuts a run feels this share of the temperature, or heat would grind runs to single slabs.
    cut_heat: float = 0.42
    # A move within a turn feels this share of the temperature, since a good order is easy to find.
    order_heat: float = 0.25
    # A move is hotter by this share for each slab that it carries, since later moves can tidy up after it.
    bulk_heat: float = 0.08

    # ---- Penalties
    # At first, missing a window by one slab's time costs so many units.
    warp_penalty: float = 0.55
    # At first, a metre of excess costs this multiple of a metre's share of a turn.
    excess_penalty: float = 1.0
    # All penalties rise by this factor in a whole cooling.
    penalty_rise: float = 8.2
    # At the cold end, the penalties of an invalid turn grow at this rate, as a logarithm for a whole cooling.
    penalty_growth: float = 65.0
    # Those of a valid turn sink at this share of the rate.
    penalty_relenting: float = 0.43
    # One turn's penalties are at most this multiple of another's.
    penalty_spread: float = 12.0
    # The penalty for a slab's worth of fault stops at this multiple of the price of a turn plus a slab left out.
    most_penalty: float = 2.0
    # A slab that stands too early in its turn for a zone counts as so many slabs of excess.
    opening_breach: float = 5.3
    # Each metre by which a slab is inside a zone adds so many metres of excess, so that the search feels the way out.
    breach_depth: float = 0.077
    # Two slabs that must be kept apart count as so many slabs of excess.
    clash_breach: float = 0.19

    # ---- Aiming moves
    # This share of the stretches is part of a run.
    cut_share: float = 0.26
    # This share of the other stretches is several runs.
    several_runs_share: float = 0.39
    # This share of the moves looks for a place where the widths do not suggest one.
    stray_share: float = 0.075
    # A slab is tried up to so many turns away, and a blend moves up to about so many runs.
    reach: int = 8
    # The costs of the cuts at which two turns might cross are blurred by so many temperatures.
    cut_noise: float = 4.3
    # A slab that makes the mill wait is guessed to delay this share of the slabs behind it.
    wait_doubt: float = 0.3
    # Leaving slabs out is tried more often the more are loose, up to so many.
    many_loose: int = 20
    # To make room for a loose slab, so many stretches are weighed.
    evictions_tried: int = 2
    # A loose slab brings others of its family that cost at least this share as much to leave out.
    as_dear: float = 0.68

    # ---- Labelling and chaining
    # A slab is pressing once waiting has cost it this share of the price of a turn.
    patience_cost: float = 0.018
    # Labelling sees the most pressing slabs for so many turns.
    offered_turns: float = 2.3
    # Openers are reserved for this multiple of the fewest turns that the other slabs need.
    opener_margin: float = 1.2
    # The mill waits until slabs for so many turns will be released by the middle of the turn.
    stock_turns: float = 1.45
    # It waits for at most this share of the time that the slabs can spare.
    slack_used: float = 0.74
    # In labelling, waiting for as long as a turn lasts costs so many turns.
    waiting_price: float = 19.0
    # The one link that a family needs is worth this share of a turn.
    family_link: float = 0.013
    # A slab that has one more turn to go in is dearer by this factor.
    urgency: float = 6.0
    # The prices of the families vary at random. This is the spread of their logarithm.
    price_noise: float = 0.2
    # Phase 2 leaves a slab to the search if that costs less than this multiple of its price.
    chain_loss: float = 2.4

    # ---- A live mill
    # Breaking a link of the last schedule costs the search at least this share of a turn, so that ties stay put.
    least_link_price: float = 0.001
    # Rounds work on the next so many turns, unless a slab is loose further on.
    live_turns: int = 10
    # In a longer plan, this share of them works on its last turns, where new slabs arrive.
    far_end_share: float = 0.25
    # Room in the plan's last turn is worth this share of its price, since slabs to come may fill it.
    look_ahead_share: float = 0.7
    # Room is worth less in each earlier turn, and nothing so many turns before the end.
    look_ahead_turns: float = 4.0
    # So many openers are kept to the end of the plan, in case the caster sends no more.
    spare_openers: int = 8
    # Rolling one of them at once would cost the search this share of a turn.
    spare_price: float = 0.5

    # ---- Ruin and recreate, whose temperatures and prices are shares of the price of a turn
    # In a small yard with short turns, it takes this share of the allowance.
    recreate_share: float = 0.92
    # This share of its attempts starts from empty turns.
    from_empty_share: float = 0.6
    # An attempt takes so many steps for each slab.
    steps_per_slab: float = 100.0
    # A step takes out up to so many slabs.
    most_ruined: int = 12
    # Filling empty turns begins at this temperature.
    fitting_hot: float = 0.07
    # It ends at this one.
    fitting_cold: float = 0.02
    # A plan that is this near to the best is refined.
    near_turn_share: float = 0.2
    # Refining begins at this temperature.
    refining_hot: float = 0.04
    # It ends at this one.
    refining_cold: float = 0.003
    # A slab that is out first costs this multiple of its share of a turn.
    first_price: float = 0.4
    # That price grows by this much at each step while the slab is out.
    price_growth: float = 0.0012
    # It sinks by this share at each step while the slab is in.
    price_decay: float = 0.0001
    # An attempt's first temperature and prices vary at random. This is the spread of their logarithm.
    attempt_noise: float = 0.6
    # The slabs under a limit that would be this full in every turn are packed first.
    crowded_share: float = 0.7


# These say how often each move is drawn, in thousandths or so.
MOVE_WEIGHTS = {
    "shift_stretch": 350,
    "exchange_bands": 120,
    "blend_runs": 190,
    "swap_slabs": 11,
    "rebalance": 97,
    "split_turn": 2,
    "reorder_turn": 2,
    "reorder_runs": 40,
    "relocate": 70,
    "relieve": 120,
    "mend_opening": 53,
    "leave_out": 100,
    "restore_link": 70,
    "take_in": 300,
}
