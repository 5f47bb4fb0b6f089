import re
from types import SimpleNamespace

import pytest

from hotmill_worker.service.processes.supervisor import HOTMILL
from tests.worker.service.processes import START_S, Process, free_port, wait_for
from tests.worker.web.office import Client


@pytest.mark.soak
def test_the_demo_prints_a_login_with_which_one_can_act(tmp_path):
    port, mill = free_port(), SimpleNamespace(name="demo")
    with Process([*HOTMILL, "demo", "--workers", 1, "--port", port], tmp_path) as demo:
        wait_for(lambda: "\nv3 " in demo.output(), START_S)
        name, secret = re.search(r"as (\w+), with the secret (\S+)", demo.output()).groups()
        client = Client(SimpleNamespace(port=port))
        assert client.preview(mill, "stop").status == 401
        assert client.sign_in(name, secret).status == 200
        [event] = wait_for(lambda: client.preview(mill, "stop", lasts_s=600).json.get("events"), 120)
        assert client.post(mill, event, query="?wait_s=60").status == 200
        assert demo.output().count(secret) == 1
        demo.top.terminate()
        assert demo.top.wait(20) == 0
