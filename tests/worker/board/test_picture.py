from hotmill_schemas import Running, Schedule, WarmUp
from hotmill_worker.board.picture import picture
from tests.worker.board.scenes import START, at, scene

ZERO = int(START.timestamp())


def running(problem, **facts):
    return problem.model_copy(update={"running": Running(now=at(900), **facts)})


def test_a_slab_is_drawn_with_its_sizes():
    assert picture(*scene())["turns"][0]["slabs"][1] == {
        **{"id": "S0001", "start": ZERO + 120, "end": ZERO + 220, "status": "rolled", "order": "O0", "heat": "H0"},
        **{"width_mm": 1700, "thickness_mm": 3.5, "hardness": 2, "length_m": 800, "latest_start": ZERO + 86_520},
    }


def test_a_window_is_closing_when_a_short_delay_would_miss_it():
    slabs = [slab for turn in picture(*scene())["turns"] for slab in turn["slabs"]]
    assert {slab["id"]: slab["slack_s"] for slab in slabs if "slack_s" in slab} == {"S0005": 600}


def test_an_unscheduled_slab_is_flagged_only_in_the_last_hours_of_its_window():
    closes = 12 * 120 + 2 * 1500 + 86_400
    slack = [picture(*scene(now=at(closes - left)))["unscheduled"][0].get("slack_s") for left in (7300, 3600, -1)]
    assert slack == [None, 3600, None]


def test_a_roll_change_begins_when_the_turn_ends_or_else_now_or_when_the_rolls_came_out():
    problem, late = scene(now=at(900))
    assert picture(*scene())["roll_changes"] == [[ZERO + 700, ZERO + 1900]]
    assert picture(running(problem), late)["roll_changes"] == [[ZERO + 900, ZERO + 2100]]
    assert picture(running(problem, rolls_out_at=at(800)), late)["roll_changes"] == [[ZERO + 800, ZERO + 2000]]


def test_a_schedule_from_a_file_is_drawn_from_its_start():
    problem, published = scene()
    drawn = picture(problem, Schedule.model_validate(published.model_dump()))
    assert (drawn["now"], drawn["running"]) == (ZERO, False)


def test_a_schedule_is_as_old_as_its_last_event_or_its_now_if_that_is_later():
    assert picture(*scene(cursor=f"{(ZERO + 500) * 1000}-0"))["published"] == ZERO + 500
    assert picture(*scene(cursor=f"{ZERO * 1000}-0"))["published"] == ZERO + 230
    assert picture(*scene(cursor=f"{ZERO * 1000}-0", now="2150-01-01T00:00:00Z"))["published"] == ZERO


def test_a_slab_past_its_due_is_flagged_whether_or_not_lateness_has_a_price():
    problem, schedule = scene()
    due = {"S0004": at(500), "S0005": at(700), "S0012": at(200)}
    slabs = [slab.model_copy(update={"due": due.get(slab.id)}) for slab in problem.slabs]
    drawn = picture(problem.model_copy(update={"slabs": slabs}), schedule)
    rows = drawn["turns"][0]["slabs"] + drawn["unscheduled"]
    assert {row["id"]: row["late_s"] for row in rows if "late_s" in row} == {"S0004": 80, "S0012": 30}


def test_charged_slabs_and_each_turns_warm_up_are_marked():
    problem, schedule = scene()
    schedule.turns[0].slabs[2].charged_at = START
    rules = problem.rules.model_copy(update={"warm_up": WarmUp(slabs=2)})
    rows = [
        row for turn in picture(problem.model_copy(update={"rules": rules}), schedule)["turns"] for row in turn["slabs"]
    ]
    assert [row["status"] for row in rows[1:5]] == ["rolled", "charged", "frozen", "planned"]
    assert [row["id"] for row in rows if row.get("warm_up")] == ["S0000", "S0001", "S0006", "S0007"]


def test_late_slabs_have_their_own_panel_and_so_are_no_warning():
    findings = [{"kind": "late", "text": "one"}, {"kind": "pin_lifted", "text": "two"}]
    assert picture(*scene(warnings=["one", "two"], findings=findings))["warnings"] == ["two"]


def test_many_slabs_that_are_out_for_no_known_reason_show_a_search_that_is_short_of_time():
    def is_short(count, reason):
        left_out = [{"id": f"N{number}", "reason": reason, "detail": ""} for number in range(count)]
        return picture(*scene(unscheduled=left_out))["short_of_time"]

    assert is_short(11, "no_place_found")
    assert not is_short(10, "no_place_found") and not is_short(50, "window_closed")
