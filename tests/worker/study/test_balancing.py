"""Balancing raises the price of each count on which the plant did better, and stops when that no longer helps."""

from hotmill_schemas import Figures
from hotmill_worker.study import balancing
from hotmill_worker.study.balancing import Attempt, raise_prices
from hotmill_worker.study.prices import Prices

PLANT = Figures(turns=20, width_jumps_mm=10_000, heat_changes=500, late_over_an_hour=0)
FIRST = Prices(heat_change=2)


def balance(figures_at):
    """`figures_at` stands in for a live mill: it gives the figures that differ from the plant's at some prices."""
    return raise_prices(
        FIRST, lambda prices, _: Attempt(prices, PLANT.model_copy(update=figures_at(prices)), PLANT, 1000)
    )


def test_prices_at_which_no_count_is_lost_are_left_alone():
    result = balance(lambda prices: {"turns": 18})
    assert [attempt.prices for attempt in result.attempts] == [FIRST]


def test_only_the_price_of_a_lost_count_rises_until_it_is_won():
    result = balance(lambda prices: {"turns": 18, "heat_changes": 800 * prices.heat_change**-0.2})
    assert not result.best.losses() and result.best is result.attempts[-1]
    assert result.best.prices == Prices(heat_change=result.best.prices.heat_change)
    assert result.attempts[-2].losses()


def test_a_count_that_is_lost_in_turn_has_its_price_raised_too():
    def figures_at(prices):
        width = 8000 * (prices.heat_change / prices.width_steps) ** 0.15
        return {"heat_changes": 800 * prices.heat_change**-0.2, "width_jumps_mm": width}

    result = balance(figures_at)
    assert not result.best.losses() and result.best.prices.width_steps > 1


def test_a_price_that_buys_nothing_is_not_kept():
    result = balance(lambda prices: {"late_over_an_hour": 30})
    assert len(result.attempts) == 1 + balancing.PATIENCE and result.best.prices == FIRST


def test_a_win_on_one_count_is_not_bought_with_a_larger_loss_on_another():
    def figures_at(prices):
        return {"heat_changes": 510} if prices == FIRST else {"heat_changes": 400, "unscheduled": 5}

    assert balance(figures_at).best.prices == FIRST
