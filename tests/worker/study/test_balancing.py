"""Balancing raises the price of each count on which the plant did better, and stops when that no longer helps."""

import pytest

from hotmill_schemas import Figures
from hotmill_worker.study import balancing
from hotmill_worker.study.balancing import Attempt, raise_prices
from hotmill_worker.study.prices import TRADED, Prices

PLANT = Figures(turns=20, width_jumps_mm=10_000, heat_changes=500, late_over_an_hour=0)
FIRST = Prices(heat_change=2)
AHEAD = {"turns": 17, "width_jumps_mm": 9000, "heat_changes": 450}


def balance(figures_at):
    """`figures_at` stands in for a live mill: it gives the figures that are not ahead of the plant's."""

    def play(prices, rounds_done):
        return Attempt(prices, PLANT.model_copy(update=AHEAD | figures_at(prices)), PLANT, 1000)

    return raise_prices(FIRST, play)


def test_prices_at_which_every_count_is_won_are_left_alone():
    assert [attempt.prices for attempt in balance(lambda prices: {}).attempts] == [FIRST]


def test_the_price_of_a_lost_count_rises_against_the_others_until_it_is_won():
    result = balance(lambda prices: {"heat_changes": 600 * (prices.width_steps * 2 / prices.heat_change) ** 0.3})
    assert not result.best.losses() and result.best is result.attempts[-1]
    assert result.attempts[-2].losses()
    assert result.best.prices.heat_change > FIRST.heat_change and result.best.prices.turn == FIRST.turn


def test_a_draw_on_turns_raises_their_price():
    result = balance(lambda prices: {"turns": 20} if prices == FIRST else {})
    assert result.best.prices.turn > FIRST.turn


def test_a_price_that_buys_nothing_is_not_kept():
    result = balance(lambda prices: {"late_over_an_hour": 30})
    assert len(result.attempts) == 1 + balancing.PATIENCE and result.best.prices == FIRST


def test_a_win_on_one_count_is_not_bought_with_a_larger_loss_on_another():
    def figures_at(prices):
        return {"heat_changes": 510} if prices == FIRST else {"unscheduled": 5}

    assert balance(figures_at).best.prices == FIRST


def test_raising_every_traded_price_changes_none():
    assert FIRST.raised(dict.fromkeys(TRADED, 3)) == FIRST


@pytest.mark.parametrize("name", ["turn", "hardness_steps"])
def test_leaving_a_slab_out_stays_dearer_than_a_turn_and_any_step(name):
    prices = FIRST.raised({name: 40})
    assert prices.unscheduled > 5 * max(prices.turn, prices.unseen_step("hardness"))
