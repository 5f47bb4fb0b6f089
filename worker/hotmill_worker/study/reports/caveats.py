"""What a comparison cannot show, so that nobody takes it for more than it is."""

from collections.abc import Iterator
from datetime import timedelta

from hotmill_schemas import Slab
from hotmill_worker.study.comparing import Comparison
from hotmill_worker.study.live import FREEZE_WITHOUT_HEATING_S, Live
from hotmill_worker.study.pace import SHORTEST_STOP_S
from hotmill_worker.study.reports.words import listed
from hotmill_worker.text import counted

HOUR = timedelta(hours=1)
# Short waits are mentioned if they come to this share of the history's time.
NOTABLE_SHORT_WAITS = 0.01
# If no slab has one of these fields, the scorecard is silent about what it would show.
SHOWN_BY_FIELD = {
    "due": "lateness",
    "heat": "changes of heat",
    "order": "changes of order",
    "weight_t": "tonnes and fuel",
}


def without_cutting_times(comparison: Comparison) -> str | None:
    """The warning that must come first, if the history does not say when its slabs were cut."""
    slabs = _slabs(comparison)
    if any(slab.cut_at for slab in slabs):
        return None
    if all(slab.earliest_start for slab in slabs):
        return (
            "The history has no cutting times (`cut_at`), so it shows nothing of heat and fuel. Each slab was taken "
            "to be ready at its `earliest_start`."
        )
    return (
        "The history has no cutting times (`cut_at`), so hotmill may have rolled slabs that had not been cast: each "
        f"was taken to be ready {comparison.method.window / HOUR:g} h before the plant rolled it. This favours hotmill."
    )


def caveats(comparison: Comparison, any_broken: bool) -> list[str]:
    return [
        "A better figure is not a saving. The plant also obeyed things that the history does not record, such as "
        "yard stacks, the state of the rolls and orders that changed.",
        *_about_the_method(comparison),
        *_about_missing_fields(comparison),
        *_about_time(comparison),
        *_about_costs(comparison, any_broken),
    ]


def _about_the_method(comparison: Comparison) -> Iterator[str]:
    method = comparison.method
    if isinstance(method, Live):
        frozen_s = comparison.rules.heating_s or FREEZE_WITHOUT_HEATING_S
        search = f"{method.solve_ms:,} ms" if method.iterations is None else f"{method.iterations:,} moves"
        yield (
            f"hotmill heard of each heat {method.notice / HOUR:g} h before it was cut, and of each stop as it began "
            f"and as it ended. The next {frozen_s / 60:,.0f} minutes of its plan were frozen, and each search had "
            f"{search}. Every heat came as announced, and the floor kept to the plan."
        )
        yield (
            "hotmill had only the slabs that the plant rolled in this time. It could not draw on the rest of the yard, "
            "and at the end it had to roll whatever was left."
        )
    else:
        yield (
            "hotmill knew every slab and every stop from the start, and the plant did not. Each slab stayed within "
            f"{method.window / HOUR:g} h of its real start. With --live, hotmill knows only what the plant knew."
        )
    if len(comparison.parts) > 1:
        yield f"The history was planned in {len(comparison.parts)} parts, and no slab moved from one to another."


def _about_missing_fields(comparison: Comparison) -> Iterator[str]:
    slabs = _slabs(comparison)
    missing = [field for field in SHOWN_BY_FIELD if not any(getattr(slab, field) for slab in slabs)]
    if missing:
        unknown = ", ".join(SHOWN_BY_FIELD[field] for field in missing)
        yield f"The history lacks {listed([f'`{field}`' for field in missing])}, so these are unknown: {unknown}."
    uncut = sum(not slab.cut_at for slab in slabs)
    if uncut == len(slabs):
        return
    if uncut:
        yield f"Without a cutting time, {counted(uncut, 'slab')} counted as cold."
    if not comparison.rules.heating_s:
        yield "The rules have no `heating_s`, so hotmill could roll a slab as soon as it was cut. This favours hotmill."
    if comparison.plant.figures.fuel_gj is not None:
        yield "Fuel is reckoned by the table in the rules, and was not measured."


def _about_time(comparison: Comparison) -> Iterator[str]:
    if comparison.history.gap_s:
        yield (
            "The history names no turns, so the plant's were told from its gaps. Each stop that was taken for a roll "
            "change counts against the plant."
        )
    if comparison.history.paced:
        yield "A slab's time is the time to the next start. A short delay behind a slab moves with it in the plan."
    if stops := comparison.stops():
        hours = sum((stop.until - stop.since) / HOUR for stop in stops)
        yield (
            f"The cause of {counted(len(stops), 'stop')} ({hours:,.1f} h) is unknown. hotmill stands still at the "
            "same times, even where the plant only waited for slabs."
        )
    waits_s = ((start - ready).total_seconds() for part in comparison.parts for ready, start in part.waits())
    short_s = sum(seconds for seconds in waits_s if 0 < seconds < SHORTEST_STOP_S)
    # hotmill loses the time of a slow opening too, as `warm_up_s`.
    opening_s = sum(part.slow_opening_s * len(part.turns) for part in comparison.parts)
    short_h = (short_s - opening_s) / 3600
    if short_h > max(0.1, NOTABLE_SHORT_WAITS * comparison.plant.figures.hours):
        yield (
            f"The plant lost {short_h:,.1f} h in waits of under {SHORTEST_STOP_S // 60} minutes. hotmill is spared "
            "them, unless the rules count them as set-ups."
        )


def _about_costs(comparison: Comparison, any_broken: bool) -> Iterator[str]:
    words = "Costs are by the prices in the rules, which hotmill aimed at and the plant did not."
    zones = comparison.plant.cost.zones - comparison.hotmill.cost.zones
    if zones > 0:
        words += f" Of the difference, {zones:,.0f} is the price of zones, which may only mark the edge of a habit."
    if any_broken:
        words += " A step that the rules forbid has no price, so the plant's cost leaves it out."
    yield words


def _slabs(comparison: Comparison) -> list[Slab]:
    return [slab for turn in comparison.plant.turns for slab in turn.slabs]
