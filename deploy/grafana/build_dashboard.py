"""Writes dashboards/hotmill.json. Edit this, not the JSON: `python deploy/grafana/build_dashboard.py`."""

from pathlib import Path
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models.common import (
    BigValueGraphMode,
    DataSourceRef,
    LegendDisplayMode,
    LegendPlacement,
    SortOrder,
    TooltipDisplayMode,
    VisibilityMode,
)
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    Threshold,
    ThresholdsMode,
    VariableRefresh,
    VariableSort,
)

TARGET = Path(__file__).with_name("dashboards") / "hotmill.json"
SOURCE = DataSourceRef(type_val="prometheus", uid="hotmill-prometheus")
MILL = 'mill=~"$mill"'
QUANTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99}
PHASES = ("total", "pool", "sequence", "improve")
ZERO_IS_BAD = ((None, "red"), (1, "green"))
ZERO_IS_GOOD = ((None, "green"), (1, "red"))


# Every HTTP process gives the same series, hence `max` wherever they would otherwise be added up.
def gauge(name: str) -> str:
    return f"max by (mill) (hotmill_{name}{{{MILL}}})"


def per_second(name: str, *labels: str) -> str:
    selector = ", ".join((MILL, *labels))
    return f"max without (instance) (rate(hotmill_{name}{{{selector}}}[$__rate_interval]))"


def per_minute(name: str, by: str) -> dict[str, str]:
    return {f"{{{{{by}}}}}": f"60 * sum by ({by}) ({per_second(name)})"}


def by_mill(query: str) -> dict[str, str]:
    return {"{{mill}}": query}


def quantiles(name: str, *labels: str) -> dict[str, str]:
    buckets = f"sum by (le) ({per_second(f'{name}_bucket', *labels)})"
    return {legend: f"histogram_quantile({share}, {buckets})" for legend, share in QUANTILES.items()}


def figure(title: str, about: str, query: str, colours: tuple, unit: str = "none") -> stat.Panel:
    steps = [Threshold(value=value, color=colour) for value, colour in colours]
    return (
        stat.Panel()
        .title(title)
        .description(about)
        .datasource(SOURCE)
        .with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .thresholds(dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(steps))
        .graph_mode(BigValueGraphMode.NONE)
        .unit(unit)
        .span(4)
        .height(4)
    )


def chart(title: str, about: str, queries: dict[str, str], unit: str = "short", span: int = 8) -> timeseries.Panel:
    legend = common.VizLegendOptions().show_legend(True).display_mode(LegendDisplayMode.LIST)
    panel = (
        timeseries.Panel()
        .title(title)
        .description(about)
        .datasource(SOURCE)
        .legend(legend.placement(LegendPlacement.BOTTOM))
        .tooltip(common.VizTooltipOptions().mode(TooltipDisplayMode.MULTI).sort(SortOrder.DESCENDING))
        .show_points(VisibilityMode.AUTO)
        .unit(unit)
        .min(0)
        .span(span)
        .height(8)
    )
    if any("$__rate_interval" in query for query in queries.values()):
        # A real mill has an event only every few minutes.
        panel.interval("1m")
    for letter, (name, query) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(prometheus.Dataquery().ref_id(letter).expr(query).legend_format(name).range())
    return panel


def service() -> list:
    trouble = f"sum({gauge('mill_trouble')}) + max(hotmill_refused_mills)"
    overdue = f"max({gauge('overdue_seconds')})"
    return [
        figure("Redis", "1 while Redis answers.", "max(hotmill_redis_up) or vector(0)", ZERO_IS_BAD, "bool_on_off"),
        figure("Workers", "Processes that can solve.", "max(hotmill_workers) or vector(0)", ZERO_IS_BAD),
        figure("Listeners", "They wake the workers.", "max(hotmill_listeners) or vector(0)", ZERO_IS_BAD),
        figure("Mills not served", "`hotmill status` says why.", trouble, ZERO_IS_GOOD),
        figure("Overdue", "The longest wait for a schedule.", overdue, ((None, "green"), (30, "red")), "s"),
        figure("Waiting events", "Not yet taken in.", f"sum({gauge('backlog_events')})", ((None, "blue"),)),
    ]


def scorecard() -> list:
    def planned(figure: str) -> dict[str, str]:
        return by_mill(gauge(f"plan_{figure}"))

    def several(legends: dict[str, str]) -> dict[str, str]:
        return {"{{mill}}, " + legend: gauge(f"plan_{figure}") for figure, legend in legends.items()}

    late = several({"late_slabs": "late", "late_over_an_hour": "over an hour late"})
    changes = several({"heat_changes": "heat", "order_changes": "order", "grade_changes": "grade"})
    jumps = several(
        {"width_jumps_mm": "width, mm", "thickness_jumps_mm": "thickness, mm", "hardness_jumps": "hardness"}
    )
    return [
        chart("Tonnes planned", "The slabs not yet rolled. It needs their `weight_t`.", planned("tonnes"), "masst"),
        chart("Turns planned", "Each new one begins with a roll change.", planned("turns")),
        chart("Time planned", "Until the last slab ends.", planned("duration_seconds"), "s"),
        chart("Slabs planned late", "They will end after their `due`.", late),
        chart("Longest lateness", "Of any planned slab.", planned("most_late_seconds"), "s"),
        chart("Hot share", "Slabs to be charged within 12 hours of `cut_at`.", planned("hot_share"), "percentunit"),
        chart("Fuel", "For the planned slabs, by the rules' fuel table.", planned("fuel_gj"), "suffix: GJ", span=6),
        chart("CO₂", "From that fuel.", planned("co2_t"), "masst", span=6),
        chart("Changes", "Neighbours in a turn that differ.", changes, span=6),
        chart("Jumps", "Their sum between neighbours, up or down.", jumps, span=6),
    ]


def events() -> list:
    latency = quantiles("event_to_schedule_seconds")
    return [
        chart("Event to schedule", "From an event's arrival to the commit of its schedule.", latency, "s"),
        chart("Events by outcome", "A minute. A skipped event is a repeat.", per_minute("events_total", "outcome")),
        chart("Backlog", "Events that wait for a worker.", by_mill(gauge("backlog_events"))),
    ]


def solves() -> list:
    panels = []
    for phase in PHASES:
        queries = quantiles("solve_seconds", f'phase="{phase}"')
        if phase == "total":
            queries["solve_ms"] = f"max({gauge('solve_limit_seconds')})"
        panels.append(chart(f"Solve latency: {phase}", "Searches in quiet time are left out.", queries, "s", span=6))
    reused, every = (
        f"sum by (mill) ({per_second('pool_turns_total', fates)})"
        for fates in ('fate=~"kept|retimed"', 'fate!="dropped"')
    )
    return [
        *panels,
        chart("Pool size", "Turns in the pool.", by_mill(gauge("pool_turns"))),
        chart(
            "Pool reuse", "Turns kept or re-timed, of all in the pool.", by_mill(f"{reused} / {every}"), "percentunit"
        ),
        chart("Pool turns by fate", "A minute.", per_minute("pool_turns_total", "fate")),
    ]


def schedules() -> list:
    age = f"time() - {gauge('schedule_timestamp_seconds')}"
    fallbacks = per_minute("fallbacks_total", "reason")
    processes = {"workers": "max(hotmill_workers)", "listeners": "max(hotmill_listeners)"}
    return [
        chart("Schedule age", "An idle mill publishes nothing, so age alone is no fault.", by_mill(age), "s"),
        chart("Cost", "Of the newest schedule.", by_mill(gauge("schedule_cost"))),
        chart("Unscheduled slabs", "The board gives each one's reason.", by_mill(gauge("unscheduled_slabs"))),
        chart("Schedules by cause", "A minute.", per_minute("schedules_total", "cause")),
        chart("Fallbacks", "A minute: the search failed, and the previous plan was repaired.", fallbacks),
        chart("Workers and listeners", "For all mills.", processes),
    ]


def shifts() -> list:
    def each(name: str, factor: str = "") -> dict[str, str]:
        return {"{{mill}}, {{shift}}": f"max by (mill, shift) (hotmill_shift_{name}{{{MILL}}}){factor}"}

    return [
        chart("Slabs rolled", "In the running shift so far, and in the one before.", each("slabs")),
        chart("Length rolled", "In the shift.", each("rolled_meters", " / 1000"), "suffix: km"),
        chart(
            "Length of a turn",
            "The mean of those that ended in the shift.",
            each("turn_meters", " / 1000"),
            "suffix: km",
        ),
        chart("Idle time", "Neither rolling nor changing rolls.", each("idle_seconds"), "s"),
        chart("Late slabs", "They ended after their `due`.", each("late_slabs")),
        chart(
            "Rolled as planned",
            "Slabs that followed the one planned before them.",
            each("as_planned_ratio"),
            "percentunit",
        ),
    ]


def attention() -> list:
    reserve = "Further turns that the spare warm-up slabs could open. Only for rules that ask for such slabs."
    entries = {"{{kind}}": f"sum by (kind) (max by (mill, kind) (hotmill_attention_entries{{{MILL}}}))"}
    return [
        chart("Attention list", "Entries that no planner has acknowledged.", entries, span=12),
        chart("Turns in reserve", reserve, by_mill(gauge("turns_in_reserve")), span=12),
    ]


def build() -> str:
    mill = (
        dashboard.QueryVariable("mill")
        .label("Mill")
        .datasource(SOURCE)
        .query("label_values(hotmill_backlog_events, mill)")
        .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(VariableSort.ALPHABETICAL_ASC)
        .multi(True)
        .include_all(True)
        .all_value(".*")
    )
    board = (
        dashboard.Dashboard("hotmill")
        .uid("hotmill")
        .tags(["hotmill"])
        .time("now-6h", "now")
        .refresh("30s")
        .tooltip(DashboardCursorSync.CROSSHAIR)
        .with_variable(mill)
    )
    rows = {
        "Service": service,
        "Attention": attention,
        "The plan's scorecard": scorecard,
        "Shifts": shifts,
        "Events": events,
        "Solver": solves,
        "Schedules": schedules,
    }
    for title, panels in rows.items():
        board.with_row(dashboard.Row(title))
        for panel in panels():
            board.with_panel(panel)
    built = board.build()
    for number, panel in enumerate(built.panels, 1):
        panel.id_val = number
    return JSONEncoder(sort_keys=True, indent=1).encode(built) + "\n"


if __name__ == "__main__":
    TARGET.write_text(build())
