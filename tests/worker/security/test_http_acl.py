from hotmill_worker.service.web import accounts
from tests.worker.service.processes import Service, wait_for
from tests.worker.web.office import SECRET, Client


def test_acting_and_looking_back_need_no_more_than_the_services_acl(guarded, mill, tmp_path):
    accounts.write(tmp_path / "planners", {"anna": accounts.Account(accounts.hashed(SECRET))})
    with Service(tmp_path, command="http", redis_url=mill.url, planners_file=tmp_path / "planners") as http:
        client = Client(http)
        assert wait_for(lambda: client.sign_in("anna"), 60).status == 200
        [event] = wait_for(lambda: client.preview(mill, "hold", slabs=["S1"]).json.get("events"), 120)
        assert client.post(mill, event, query="?wait_s=60").status == 200
        routes = ("board", "attention", "shifts", "decisions", "history.csv")
        assert {http.get(f"/api/mills/{mill.name}/{route}")[0] for route in routes} == {200}
        assert client.ask("DELETE", "/api/session").status == 200
    assert guarded.denials("hotmill") == []
