import json
import math
import re
import shutil
import subprocess
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from deploy.grafana.build_dashboard import TARGET, build
from tests.deploy.files import DEPLOY, read_yaml, replaced
from tests.programs import needs
from tests.worker.service.processes import HOTMILL, ROOT, START_S, Process, free_port, wait_for

DASHBOARD = json.loads(TARGET.read_text())
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]
[MILL] = DASHBOARD["templating"]["list"]
QUERIES = [target["expr"] for panel in PANELS for target in panel["targets"]]
ALERTS = {rule["alert"]: rule["expr"] for rule in read_yaml("prometheus/alerts.yml")["groups"][0]["rules"]}


def test_the_committed_dashboard_is_what_the_sdk_builds():
    assert TARGET.read_text() == build(), "run deploy/grafana/build_dashboard.py"


def test_grafana_is_given_the_dashboard_and_the_data_source_that_it_names():
    [source] = read_yaml("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    [provider] = read_yaml("grafana/provisioning/dashboards/hotmill.yml")["providers"]
    assert {part["datasource"]["uid"] for part in (*PANELS, MILL)} == {source["uid"]}
    assert source["jsonData"]["timeInterval"] == read_yaml("prometheus/prometheus.yml")["global"]["scrape_interval"]
    mounts = read_yaml("compose.yaml")["services"]["grafana"]["volumes"]
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in mounts


def test_every_alert_has_a_case_that_fires_one_that_does_not_and_a_remedy():
    cases = [case for test in read_yaml("prometheus/alerts_test.yml")["tests"] for case in test["alert_rule_test"]]
    expected = {(alert, fires) for alert in ALERTS for fires in (True, False)}
    assert {(case["alertname"], bool(case["exp_alerts"])) for case in cases} == expected
    assert set(re.findall(r"### (Hotmill\w+)", (ROOT / "docs/service/monitoring.md").read_text())) == set(ALERTS)


@needs("promtool")
def test_promtool_passes_the_configuration_and_the_alerts():
    for words in ("check config prometheus.yml", "test rules alerts_test.yml"):
        subprocess.run(["promtool", *words.split()], cwd=DEPLOY / "prometheus", check=True)


@needs("prometheus")
def test_every_panel_has_data_when_prometheus_scrapes_the_demo(tmp_path):
    address = f"127.0.0.1:{free_port()}"

    def ask(route, **parameters):
        with build_opener(ProxyHandler({})).open(f"http://{address}/api/v1/{route}?{urlencode(parameters)}") as reply:
            return json.load(reply)["data"]

    def values(query, mill):
        found = ask("query", query=replaced(query, {"$mill": mill, "$__rate_interval": "1m"}))["result"]
        return [value for series in found if math.isfinite(value := float(series["value"][1]))]

    def health_of_alerts():
        """An alert's health is unknown until it is first evaluated."""
        return {rule["name"]: rule["health"] for rule in ask("rules")["groups"][0]["rules"]}

    with Process([*HOTMILL, "demo", "--port", 0, "--workers", 1, "--speed", 3000], tmp_path) as demo:
        [board] = wait_for(lambda: re.findall(r"Board: http://(.*)/", demo.output()))
        config = shutil.copytree(DEPLOY / "prometheus", tmp_path / "config") / "prometheus.yml"
        config.write_text(replaced(config.read_text(), {"http:8470": board, "15s": "500ms"}))
        flags = ["--config.file", config, "--web.listen-address", address, "--storage.tsdb.path", tmp_path / "data"]
        with Process(["prometheus", *flags], tmp_path):
            wait_for(lambda: "\nv3 " in demo.output(), START_S)
            # One panel has no data until the demo has rolled a whole turn.
            for query in QUERIES:
                wait_for(lambda query=query: values(query, "demo"), seconds=120, every_s=0.25)
                # A scrape that fails, as one may on a busy machine, empties every panel until the next one.
                wait_for(lambda query=query: values(query, MILL["allValue"]), every_s=0.25)
                assert "$mill" not in query or not values(query, "another"), query

            metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", MILL["query"]).groups()
            assert ask(f"label/{label}/values", **{"match[]": metric}) == ["demo"]
            used = re.findall(r"hotmill_\w+", " ".join([*QUERIES, *ALERTS.values()]))
            assert set(used) <= set(ask("label/__name__/values"))
            wait_for(lambda: "unknown" not in health_of_alerts().values(), every_s=0.25)
            assert health_of_alerts() == dict.fromkeys(ALERTS, "ok")
