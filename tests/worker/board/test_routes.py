import json
from http.client import HTTPConnection

import pytest

from hotmill_worker.journal.attention import MOST_ITEMS
from tests.worker.service.processes import PATIENCE_S


def ask(site, path, method="GET"):
    connection = HTTPConnection("127.0.0.1", site.port, timeout=PATIENCE_S)
    connection.request(method, path)
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


def test_the_api_gives_the_mills_and_the_published_schedule(site):
    published = site.publish(mill="south", version=7)
    assert json.loads(ask(site, "/api/mills").body) == ["north", "south"]
    assert json.loads(ask(site, "/api/mills/south/schedule").body) == published.model_dump(mode="json")
    assert json.loads(ask(site, "/api/mills/south/version").body)["version"] == 7


def test_screens_share_one_reading_of_each_version(site, monkeypatch):
    monkeypatch.setattr("hotmill_worker.board.web._CACHE_S", 1e12)
    versions = [json.loads(ask(site, "/api/mills/north/board").body)["version"] for _ in range(3)]
    site.publish(version=2)
    versions += [json.loads(ask(site, "/api/mills/north/board").body)["version"] for _ in range(3)]
    assert (versions, site.calls["view"]) == ([1, 1, 1, 2, 2, 2], 2)


@pytest.mark.parametrize("route", ["schedule", "version", "board", "rolling-list.csv"])
def test_an_unknown_mill_and_an_absent_store_are_told_apart(site, route):
    assert ask(site, f"/api/mills/nowhere/{route}").status == 404
    site.redis_up = False
    response = ask(site, f"/api/mills/north/{route}")
    assert response.status == 503 and b"secret-host" not in response.body


@pytest.mark.parametrize(
    ("finding", "entry", "is_shown"),
    [
        ({"kind": "pin_lifted", "slabs": ["S1"]}, {"kind": "pin_lifted", "slabs": ["S1", "S2"]}, False),
        ({"kind": "pin_lifted", "slabs": ["S3"]}, {"kind": "pin_lifted", "slabs": ["S1", "S2"]}, True),
        ({"kind": "in_downtime", "slabs": ["S1"], "stands_as": "rolled"}, {"kind": "rule_broken"}, False),
        ({"kind": "warm_up_short", "slabs": ["S9"]}, {"kind": "warm_up_short", "slabs": []}, False),
        ({"kind": "stops_overlap"}, {"kind": "pin_lifted", "details": [{"text": "a warning"}]}, True),
    ],
)
def test_a_warning_that_is_on_the_attention_list_is_not_given_twice_whatever_its_words(site, finding, entry, is_shown):
    site.publish(findings=[finding | {"text": "a warning"}])
    site.attention = [{"slabs": ["S1"], "details": [{"text": "other words"}]} | entry]
    assert json.loads(ask(site, "/api/mills/north/board").body)["warnings"] == (["a warning"] if is_shown else [])


def test_warnings_that_are_too_many_for_the_attention_list_are_all_given(site):
    names = [f"S{number}" for number in range(MOST_ITEMS + 1)]
    site.publish(findings=[{"kind": "pin_lifted", "slabs": [name], "text": name} for name in names])
    site.attention = [{"kind": "pin_lifted", "slabs": names}]
    assert json.loads(ask(site, "/api/mills/north/board").body)["warnings"] == names


def test_the_board_is_read_only(site):
    assert {ask(site, "/api/mills/north/schedule", method).status for method in ("POST", "PUT", "DELETE")} == {405}


def test_the_page_may_run_only_its_own_script(site):
    policy = ask(site, "/").getheader("Content-Security-Policy")
    assert policy.startswith("default-src 'none'; script-src 'sha256-") and "unsafe" not in policy


def test_a_download_is_in_the_zone_asked_for(site):
    response = ask(site, "/api/mills/north/rolling-list.csv?timezone=Asia/Tehran")
    assert b"S0000,2026-03-04T09:30:00+03:30" in response.body
    assert response.getheader("Content-Disposition") == 'attachment; filename="north-v1.csv"'
    assert ask(site, "/api/mills/north/rolling-list.csv?timezone=Atlantis").status == 400
