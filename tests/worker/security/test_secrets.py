import pytest

from hotmill_worker.service.processes import broker
from hotmill_worker.service.store.address import Address
from tests.worker.cli.file_commands import run
from tests.worker.security.guarded import MARK, PASSWORD, assert_no_secret, login
from tests.worker.service.processes import CELERY, START_S, Process, free_port, hotmill, wait_for


def test_a_running_service_shows_no_secret(site, mill):
    pages = [site.get(path)[1] for path in ("/", "/metrics", "/healthz", "/api/mills")]
    commands = [mill.run(*words).stdout for words in (["status"], ["status", "--json"], ["backup"])]
    assert len(site.family()) >= 5
    assert_no_secret(site.output(), *pages, *commands, *(process.cmdline() for process in site.family()))


@pytest.mark.parametrize("command", ["status", "send", "show", "what-if", "export", "rejected", "backup"])
def test_a_command_that_cannot_log_in_says_why_without_the_secret(guarded, command):
    causes = {
        login(guarded.url, "hotmill", f"{MARK}-wrong"): "invalid username-password",
        login(guarded.url, "producer"): "no permissions",
        login(f"redis://127.0.0.1:{free_port()}"): "refused",
        guarded.url.replace("//", f"//:{PASSWORD}@"): "percent-encode",
    }
    for url, cause in causes.items():
        result = run(command, "--redis-url", url)
        assert result.exit_code and cause in result.stderr
        assert_no_secret(result.output)


def test_a_service_with_a_wrong_password_logs_why_without_it(guarded, tmp_path):
    url = login(guarded.url, "hotmill", f"{MARK}-wrong")
    served = hotmill("serve", "--port", 0, cwd=tmp_path, redis_url=url)
    assert served.returncode == 2 and "invalid username-password" in served.stderr
    assert_no_secret(served.stdout + served.stderr)
    with Process([*CELERY, "-A", "hotmill_worker", "worker", "-c", 1], tmp_path, redis_url=url) as worker:
        wait_for(lambda: "invalid username-password" in worker.output(), START_S)
        assert_no_secret(worker.output())  # Celery's banner names the broker


def test_celery_names_sentinels_without_their_secrets():
    url = login("redis+sentinel://127.0.0.1:1,127.0.0.1:2/plant") + f"?sentinel_password={MARK}"
    connection = broker.create_app(Address.parse(url)).connection_for_read()  # not opened
    assert_no_secret(connection.as_uri(), repr(connection))
