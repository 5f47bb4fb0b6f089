import os
import re
import shutil
import subprocess

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store.address import Address
from tests.deploy.files import BIN, DEPLOY, read_yaml, replaced
from tests.programs import needs

UNITS = DEPLOY / "systemd"
PARTS = re.findall(r"hotmill@(\w+)\.service", (UNITS / "hotmill.target").read_text())


@needs("systemd-analyze")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for name in ("hotmill.target", "hotmill@.service"):
        (tmp_path / name).write_text(replaced((UNITS / name).read_text(), {"/opt/hotmill/bin": BIN}))
    (tmp_path / "hotmill@.service.d").mkdir()
    shutil.copy(UNITS / "tls.conf", tmp_path / "hotmill@.service.d")
    units = ["./hotmill.target", *(f"./hotmill@{part}.service" for part in PARTS)]
    result = subprocess.run(["systemd-analyze", "verify", *units], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and "hotmill" not in result.stderr, result.stderr  # a misspelt key only warns


def test_the_units_run_the_commands_of_compose_with_settings_that_exist(monkeypatch):
    services = read_yaml("compose.yaml")["services"].values()
    assert [[part] for part in PARTS] == [service["command"] for service in services if "build" in service]
    assert "ExecStart=/opt/hotmill/bin/hotmill %i\n" in (UNITS / "hotmill@.service").read_text()
    variables = dict(re.findall(r"^(\w+)=(.*)", (UNITS / "hotmill.env").read_text(), re.MULTILINE))
    monkeypatch.setattr("os.environ", variables)
    assert ServiceSettings.load().model_fields_set == {"redis_url", "workers", "port"}


def test_the_url_of_the_tls_drop_in_finds_its_credentials(tmp_path, monkeypatch):
    drop_in = (UNITS / "tls.conf").read_text()
    for name in re.findall(r"^LoadCredential=([^:]+)", drop_in, re.MULTILINE):
        (tmp_path / name).touch()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    [query] = re.findall(r"\?ssl_\S+", drop_in)
    assert Address.parse(f"rediss://db{query}").tls["ssl_keyfile"] == str(tmp_path / "client.key")


def test_a_key_that_the_user_may_not_read_is_refused_at_once(tmp_path):
    (key := tmp_path / "client.key").touch(mode=0)
    user = os.geteuid()
    os.seteuid(user or 65534)  # root could read it all the same
    try:
        with pytest.raises(BadInput, match=r"ssl_keyfile: .*client\.key cannot be read: Permission denied"):
            Address.parse(f"rediss://db?ssl_keyfile={key}")
    finally:
        os.seteuid(user)
