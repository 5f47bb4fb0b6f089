"""What listens, and what is read from Redis."""

import json
import pickle

import psutil
import pytest

from hotmill_worker.service.processes import broker
from hotmill_worker.service.store.address import Address
from tests.worker.cli.live_commands import LiveMill
from tests.worker.service.processes import START_S, Service, wait_for


@pytest.mark.parametrize(("flags", "http_host"), [((), "127.0.0.1"), (("--host", "127.0.0.2"), "127.0.0.2")])
def test_only_http_and_the_embedded_server_listen_and_on_loopback_unless_told(tmp_path, flags, http_host):
    with Service(tmp_path, *flags, workers=1) as service:
        # While the parts start, short-lived programs come and go among their children.
        wait_for(lambda: service.records("ready for tasks") and service.records("listening for events"), START_S)
        redis_port = int(service.redis_url().rpartition(":")[2])
        sockets = [each for process in service.family() for each in process.net_connections()]
        listening = {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}
        assert listening == {(http_host, service.port), ("127.0.0.1", redis_port)}


def test_the_broker_carries_and_accepts_only_json(server):
    app = broker.create_app(Address.parse(server.url))
    broker.send_tasks(app, 1)
    assert json.loads(server.redis.lpop("hotmill:tasks"))["content-type"] == "application/json"
    assert list(app.conf.accept_content) == ["json"]


def test_a_pickle_in_an_event_the_pool_or_the_state_is_never_opened(site, mill, tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    payload, cold = pickle.dumps(Touch()), LiveMill(mill.url)  # a mill that no worker has in memory
    cold.redis.hset(cold.key("pool"), mapping={"data": payload, "version": 1})
    cold.add(payload)
    assert cold.open()["turns"] and len(cold.rejected()) == 1
    assert site.records("the stored pool is damaged; building a new one", mill=cold.name)

    cold.redis.hset(cold.key("state"), "core", payload)
    cold.redis.hset(cold.key("head"), "commit", "another")
    cold.release()
    wait_for(lambda: site.records("a mill is not served", mill=cold.name))
    assert "damaged" in cold.run("export").stderr
    assert not (tmp_path / "unpickled").exists()
