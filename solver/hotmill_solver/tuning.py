"""Every number that steers the search. None has a say in whether a schedule is valid.

`python -m tests.benchmarks.tuner` sets them on simulated plants of many shapes, and `tests.benchmarks.ablation` shows
what each part of the search is worth. Python code reads them from the class, and kernels from `model.tuning`.

A *unit* is the cost of a typical link in the plan at hand, so the plant's own money does not matter. A *move* is one
try of the annealer. The *progress* of a cooling goes from 0, hot, to 1, cold.
"""

from hotmill_solver.kernels.structs import Struct


class Tuning(Struct):
    # ---- Rounds
    # A round cools a section of at most so many turns.
    section_turns: int = 7
    # Where time has prices, a sweep or a round works on at most so many turns at once.
    timed_section_turns: int = 5
    # A cooling takes at least so many moves for each slab, if the allowance has them.
    moves_per_slab: float = 250.0
    # The first cooling, or the sweep, of a long plan takes this share of the allowance.
    first_share: float = 0.8
    sweep_step: int = 2
    sweep_reheat: float = 0.0
    sweep_rest: float = 0.3
    most_first: float = 1.0
    always_sweep: int = 0
    ample: float = 14.0
    longest_round: float = 0.25
    polish_from: float = 0.5
    # This share of the rounds labels the section's turns afresh.
    relabel_share: float = 0.35
    # This share of the rounds chains the section's turns from the pool.
    chain_share: float = 0.15
    # This share of the rounds tries a turn more or a turn fewer.
    recount_share: float = 0.3
    # A round that starts from good turns begins its cooling at a progress of up to this.
    latest_reheat: float = 0.5
    # A result within so many units a turn of the best plan is cooled once more.
    near_units: float = 2.5

    # ---- Cooling
    # These are the first and the last temperature, in units.
    hot: float = 2.0
    cold: float = 0.12
    # A unit is at least this share of the price of a turn.
    least_unit: float = 0.01
    # A move that cuts a run feels this share of the temperature, or heat would grind runs to single slabs.
    cut_heat: float = 0.4
    # A move within a turn feels this share of the temperature, since a good order is easy to find.
    order_heat: float = 0.25
    # A move is hotter by this share for each slab that it carries, since later moves can tidy up after it.
    bulk_heat: float = 0.06
    # The number of turns is held until this progress.
    hold_turns_until: float = 0.93

    # ---- Penalties
    # At first, missing a window by one slab's time costs so many units.
    warp_penalty: float = 0.5
    # At first, a metre of excess costs this multiple of a metre's share of a turn.
    excess_penalty: float = 0.6
    # All penalties rise by this factor in a whole cooling.
    penalty_rise: float = 9.0
    # At the cold end, the penalties of an invalid turn grow at this rate, as a logarithm for a whole cooling.
    penalty_growth: float = 70.0
    # Those of a valid turn sink at this share of that rate.
    penalty_relenting: float = 0.4
    # One turn's penalties are at most this multiple of another's.
    penalty_spread: float = 28.0
    # A penalty stops growing at this multiple of the price of a turn plus that of a slab left out.
    most_penalty: float = 2.0
    # Until this progress, warp and an excess of less than one slab raise no penalty.
    lenient_until: float = 0.6
    # An excess as large as a whole turn counts this much more than in proportion.
    excess_steepness: float = 1.5
    # A slab that stands too early in its turn for a zone counts as so many slabs of excess.
    opening_breach: float = 1.8
    # A slab that stands too late in its turn for a zone counts as so many slabs of excess.
    tail_breach: float = 0.7
    # Each metre by which it is inside the zone adds so many metres, so that the search feels the way out.
    breach_depth: float = 0.06
    # Two slabs that must be kept apart count as so many slabs of excess.
    clash_breach: float = 0.2

    # ---- Aiming moves
    # This share of the stretches is part of a run.
    cut_share: float = 0.33
    # This share of the other stretches is several runs.
    several_runs_share: float = 0.48
    # A blend moves up to about so many runs.
    blended_runs: int = 8
    # This share of the moves looks for a place where the widths do not suggest one.
    stray_share: float = 0.1
    # A slab is tried up to so many turns away.
    reach_turns: int = 8
    # A slab is tried in turns that miss its window by up to so many seconds.
    reach_s: int = 2500
    # The costs of the cuts at which two turns might cross are blurred by so many temperatures.
    cut_noise: float = 3.4
    # In fetching a slab for a turn's opening, its penalty there counts so many times.
    opening_care: float = 3.0
    # A slab that makes the mill wait is guessed to delay this share of the slabs behind it.
    wait_doubt: float = 0.3
    # To make room for a loose slab, so many stretches are weighed.
    evictions_tried: int = 4
    # A loose slab brings others of its family that cost at least this share as much to leave out.
    as_dear: float = 0.73

    # ---- Labelling and chaining
    # A slab is pressing once waiting has cost it this share of the price of a turn.
    patience_cost: float = 0.015
    # Labelling sees the most pressing slabs for so many turns.
    offered_turns: float = 1.5
    # Where time has prices, labelling fills a turn to this share, which leaves room for awkward slabs.
    fill: float = 0.85
    # The mill waits until slabs for so many turns will be released by the middle of the turn.
    stock_turns: float = 1.6
    # It waits for at most this share of the time that the slabs can spare.
    slack_used: float = 0.76
    # In labelling, waiting for as long as a turn lasts costs so many turns.
    waiting_price: float = 8.0
    # The one link that a family needs is worth this share of a turn.
    family_link: float = 0.02
    # A slab that has one more turn to go in is dearer by this factor.
    urgency: float = 10.0
    # The prices of the families vary by lot. This is the spread of their logarithm.
    price_noise: float = 0.12
    # Phase 2 leaves a slab to the search if that costs less than this multiple of its price.
    chain_loss: float = 2.5

    # ---- Replanning
    # Breaking a link of the last schedule costs the search at least this share of a turn, so that ties stay put.
    least_link_price: float = 0.001
    # Looking ahead, this share of each turn's price moves to the room that the next turns leave.
    look_ahead_share: float = 0.5
    # The price of that room falls to nothing over so many turns.
    look_ahead_turns: float = 4.0

    # ---- Ruin and recreate
    # In a small yard with short turns, it takes this share of the allowance.
    recreate_share: float = 0.9
    # One attempt takes so many steps for each slab.
    steps_per_slab: float = 100.0
    # These are its first and last temperature, as shares of the price of a turn.
    recreate_hot: float = 0.07
    recreate_cold: float = 0.02
    # A step takes out up to so many slabs.
    most_ruined: int = 11
    # At each step, the price of a slab that is out grows by this share of a turn.
    price_growth: float = 0.0015


# These say how often each move is drawn, in thousandths or so.
MOVE_WEIGHTS = {
    "shift_stretch": 380,
    "exchange_bands": 80,
    "blend_runs": 160,
    "join_kin": 15,
    "swap_slabs": 10,
    "rebalance": 120,
    "split_turn": 1,
    "reorder_turn": 1,
    "reorder_runs": 35,
    "reorder_slab": 10,
    "relocate": 80,
    "relieve": 120,
    "mend_opening": 40,
    "leave_out": 20,
    "restore_link": 70,
    "take_in": 150,
}
