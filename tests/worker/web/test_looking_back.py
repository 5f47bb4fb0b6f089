import json

import pytest

from tests.worker.web.office import Client, basic


def test_decisions_are_read_with_no_login_and_by_time(office, mill):
    held = mill.event("order.changed", {"slab_ids": ["S4"], "set": {"held": True}})
    Client(office, authorization=basic("anna")).post(mill, held)
    path = f"/api/mills/{mill.name}/decisions"
    newest = json.loads(office.get(path)[1])[0]
    assert (newest["source"], newest["slabs"]) == ("anna", ["S4"])
    assert office.get(f"{path}?until=2026-03-02T05:00:00Z") == (200, "[]")


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("shifts?count=0", "count"),
        ("decisions?since=yesterday", "RFC 3339"),
        ("rolled", "`since` and `until`"),
        ("history.csv?timezone=Atlantis", "Atlantis"),
    ],
)
def test_a_bad_question_and_an_unknown_mill_are_told_apart(office, mill, route, cause):
    status, text = office.get(f"/api/mills/{mill.name}/{route}")
    assert status == 400 and cause in text
    assert office.get(f"/api/mills/nowhere/{route.partition('?')[0]}")[0] == 404
