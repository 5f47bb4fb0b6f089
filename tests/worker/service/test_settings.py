import json
import logging

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.service.logs import Formatter
from hotmill_worker.service.settings import ServiceSettings
from hotmill_worker.service.store.address import Address


@pytest.mark.parametrize(
    ("url", "shown", "login"),
    [
        ("redis://db", "redis://db:6379", {}),
        ("redis://:s%40cret@db:7000/3", "redis://db:7000/3", {"password": "s@cret"}),
        ("rediss://me:a,b@[::1]?db=2", "rediss://[::1]:6379/2", {"username": "me", "password": "a,b"}),
        ("redis+sentinel://:pw@a,b:5/plant/1", "redis+sentinel://a:26379,b:5/plant/1", {"password": "pw"}),
        ("sentinel://:pw@a:1;sentinel://:pw@b:2/4?master_name=m", "redis+sentinel://a:1,b:2/m/4", {"password": "pw"}),
    ],
)
def test_a_url_is_shown_without_its_secrets(url, shown, login):
    address = Address.parse(url)
    assert (str(address), address.login) == (shown, login)
    assert "password" not in repr(address)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("db:6379", "must begin with"),
        ("redis://:hunter2/x@db", "percent-encode"),
        ("redis://:1?hunter2=@db", "percent-encode"),
        ("redis://:hunter2@db?protocol=3", "only options"),
        ("rediss://:hunter2@db?ssl_cert_reqs=none", "always verified"),
        ("rediss://:hunter2@db?ssl_ca_certs=absent.pem", "no file absent.pem"),
        ("redis+sentinel://:hunter2@db", "MASTER_NAME"),
    ],
)
def test_a_bad_url_is_refused_with_its_cause_and_no_secret(url, cause):
    with pytest.raises(BadInput, match=cause) as refusal:
        Address.parse(url)
    assert "hunter2" not in str(refusal.value)


def test_a_flag_wins_over_a_variable_and_a_bad_one_is_named(monkeypatch):
    monkeypatch.setenv("HOTMILL_WORKERS", "many")
    assert ServiceSettings.load(workers=3).workers == 3
    with pytest.raises(BadInput, match="HOTMILL_WORKERS"):
        ServiceSettings.load(workers=None)
    with pytest.raises(BadInput, match="--workers"):
        ServiceSettings.load(workers=0)


@pytest.mark.parametrize("as_json", [True, False])
def test_event_text_cannot_forge_a_log_line_or_drive_a_terminal(as_json):
    text = "a\nb\x1b[2J\x9b\u2028"
    line = Formatter(as_json).format(logging.makeLogRecord({"msg": text, "levelname": "INFO", "event": text}))
    assert line.isprintable()
    assert json.loads(line)["event"] == text if as_json else "event=a\\nb" in line


def test_the_variables_that_kubernetes_sets_for_services_are_not_taken_for_ports(monkeypatch):
    monkeypatch.setenv("HOTMILL_PORT", "tcp://10.0.0.11:80")
    monkeypatch.setenv("HOTMILL_REDIS_PORT", "tcp://10.0.0.12:6379")
    assert (ServiceSettings.load().port, ServiceSettings.load().redis_port) == (8470, None)
    assert ServiceSettings.load(port=81).port == 81
