import re
import subprocess

from hotmill_worker.service.settings import Settings
from tests.deploy.files import BIN, DEPLOY, read_yaml, replaced
from tests.programs import needs

UNITS = DEPLOY / "systemd"
PARTS = re.findall(r"hotmill@(\w+)\.service", (UNITS / "hotmill.target").read_text())


@needs("systemd-analyze")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for name in ("hotmill.target", "hotmill@.service"):
        (tmp_path / name).write_text(replaced((UNITS / name).read_text(), {"/opt/hotmill/bin": BIN}))
    units = ["./hotmill.target", *(f"./hotmill@{part}.service" for part in PARTS)]
    result = subprocess.run(["systemd-analyze", "verify", *units], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and "hotmill" not in result.stderr, result.stderr  # a misspelt key only warns


def test_the_units_run_the_commands_of_compose_with_settings_that_exist():
    services = read_yaml("compose.yaml")["services"].values()
    assert [[part] for part in PARTS] == [service["command"] for service in services if "build" in service]
    assert "ExecStart=/opt/hotmill/bin/hotmill %i\n" in (UNITS / "hotmill@.service").read_text()
    assert Settings(_env_file=UNITS / "hotmill.env").model_fields_set >= {"redis_url", "workers", "port"}
