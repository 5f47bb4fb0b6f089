"""On the system's Redis, since the embedded server is built without TLS."""

from contextlib import contextmanager
from urllib.parse import quote

import pytest
import redis
import trustme

from hotmill_worker.service.processes import broker
from hotmill_worker.service.store.address import Address
from tests.programs import needs
from tests.worker.cli.file_commands import run
from tests.worker.cli.live_commands import LiveMill
from tests.worker.security.guarded import PASSWORD, assert_no_secret, login
from tests.worker.service.processes import Process, Service, connect, free_port, hotmill, wait_for

pytestmark = needs("redis-server")


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("pems"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, issuer, host in (
        ("good", authority, "127.0.0.1"),
        ("misnamed", authority, "other.example"),
        ("untrusted", trustme.CA(), "127.0.0.1"),
    ):
        issuer.issue_cert(host).private_key_and_cert_chain_pem.write_to_path(folder / f"{name}.pem")
    return folder


@contextmanager
def tls_server(folder, pems, certificate, *lines, flags=()):
    """It asks for a password and for a client's certificate."""
    port, pem = free_port(), pems / f"{certificate}.pem"
    tls = [f"tls-port {port}", f"tls-cert-file {pem}", f"tls-key-file {pem}", f"tls-ca-cert-file {pems}/ca.pem"]
    config = folder / f"{port}.conf"
    config.write_text("\n".join(["bind 127.0.0.1", "port 0", f'requirepass "{PASSWORD}"', *tls, *lines]))
    with Process(["redis-server", config, *flags], folder) as server:
        wait_for(lambda: server.top.net_connections())
        yield port


def query(pems):
    return f"?ssl_ca_certs={pems}/ca.pem&ssl_certfile={pems}/good.pem"


def test_a_whole_service_runs_over_tls_with_a_password(pems, tmp_path):
    with tls_server(tmp_path, pems, "good") as port:
        url = login(f"rediss://127.0.0.1:{port}/2") + query(pems)
        with Service(tmp_path, redis_url=url, workers=1) as service:
            service.wait_healthy()
            mill = LiveMill(url)
            mill.open()
            assert "S4" in mill.run("show").stdout
            assert_no_secret(service.output(), [process.cmdline() for process in service.family()])


@pytest.mark.parametrize("certificate", ["untrusted", "misnamed"])
def test_a_bad_certificate_is_refused_by_the_service_the_commands_and_the_broker(pems, tmp_path, certificate):
    with tls_server(tmp_path, pems, certificate) as port:
        url = login(f"rediss://127.0.0.1:{port}") + query(pems)
        assert connect(url, ssl_cert_reqs="none", ssl_check_hostname=False).ping()  # nothing else is wrong
        served, shown = hotmill("serve", "--port", 0, cwd=tmp_path, redis_url=url), run("show", "--redis-url", url)
        assert (served.returncode, shown.exit_code) == (2, 1)
        with pytest.raises(broker.AWAY) as sent:
            broker.send_tasks(broker.create_app(Address.parse(url)), 1)
        for message in (served.stderr, shown.stderr, str(sent.value)):
            assert "CERTIFICATE_VERIFY_FAILED" in message
            assert_no_secret(message)


@pytest.mark.parametrize("certificate", ["good", "misnamed"])
def test_through_sentinel_the_primary_is_logged_in_to_and_verified_too(pems, tmp_path, certificate):
    with tls_server(tmp_path, pems, certificate) as port:
        watch = (f"sentinel monitor plant 127.0.0.1 {port} 1", f'sentinel auth-pass plant "{PASSWORD}"')
        with tls_server(tmp_path, pems, "good", "tls-replication yes", *watch, flags=["--sentinel"]) as sentinel:
            url = login(f"rediss+sentinel://127.0.0.1:{sentinel}/plant") + query(pems)
            address = Address.parse(f"{url}&sentinel_password={quote(PASSWORD, safe='')}")
            if certificate == "good":
                broker.send_tasks(broker.create_app(address), 1)
                assert address.client().llen("hotmill:tasks") == 1
                return
            with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
                address.client().ping()
            with pytest.raises(broker.AWAY, match="CERTIFICATE_VERIFY_FAILED"):
                broker.send_tasks(broker.create_app(address), 1)
