"""deploy/nginx/hotmill.conf, in a real nginx in front of a real service."""

import json
import socket
import ssl
from contextlib import contextmanager
from http.client import HTTPSConnection

import pytest
import trustme

from tests.deploy.files import DEPLOY, replaced
from tests.programs import needs
from tests.worker.service.plant import slabs
from tests.worker.service.processes import Process, free_port, wait_for
from tests.worker.web.office import PROXY, PUBLIC, SECRET, basic, sent, start_office

pytestmark = needs("nginx")

HOST = PUBLIC.removeprefix("https://")
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with start_office(tmp_path_factory.mktemp("office")) as service:
        yield service.wait_healthy()


@contextmanager
def nginx(office, folder, edits=()):
    """Gives a function that asks as a browser at the public address would."""
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "board.pem")
    certificate.private_key_pem.write_to_path(folder / "board.key")
    context = ssl.create_default_context()
    authority.configure_trust(context)
    port = free_port()
    here = {"127.0.0.1:8470": f"127.0.0.1:{office.port}", "listen 443": f"listen 127.0.0.1:{port}"}
    site = replaced((DEPLOY / "nginx/hotmill.conf").read_text(), here | {"/etc/hotmill": folder} | dict(edits))
    temporary = "".join(f"{name}_temp_path {folder};" for name in TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log off; proxy_bind {PROXY}; {temporary}\n{site} }}"
    )

    def ask(method, path, body=None, **headers):
        connection = HTTPSConnection("127.0.0.1", port, timeout=60, context=context)
        headers = {"host": HOST, "origin": PUBLIC, "content-type": "application/json"} | headers
        connection.request(method, path, body and json.dumps(body), headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    with Process(["nginx", "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"], folder):
        wait_for(lambda: socket.create_connection(("127.0.0.1", port))).close()
        yield ask


def sign_in(ask):
    return ask("POST", "/hotmill/api/session", {"name": "anna", "secret": SECRET})


def test_a_planner_signs_in_and_sends_a_large_event_under_the_prefix(office, mill, tmp_path):
    with nginx(office, tmp_path) as ask:
        assert "<title>" in ask("GET", "/hotmill/").text
        assert ask("GET", "/hotmill").getheader("location").endswith("/hotmill/")
        cookie = sign_in(ask).getheader("set-cookie").partition(";")[0]
        release = mill.event("caster.released", {"slabs": slabs(1, "N")}) | {"padding": "x" * 2**21}
        answer = ask("POST", f"/hotmill/api/mills/{mill.name}/events", release, cookie=cookie)
        assert (answer.status, sent(mill)[-1]["source"]) == (200, "anna")
        waited = ask("GET", f"/hotmill/api/mills/{mill.name}/charge-list?after=1")
        assert len(json.loads(waited.text)["slabs"]) == 6


def test_a_client_cannot_name_itself_through_the_proxy(office, mill, tmp_path):
    with nginx(office, tmp_path) as ask:
        answer = ask("POST", f"/hotmill/api/mills/{mill.name}/events", mill.ticked(), **{"x-forwarded-user": "anna"})
        assert answer.status == 401


def test_nginx_can_sign_people_in_itself(office, mill, tmp_path):
    (tmp_path / "users").write_text("cy:{PLAIN}cobble\n")
    signing_in = f"X-Forwarded-User $remote_user; auth_basic mill; auth_basic_user_file {tmp_path}/users;"
    with nginx(office, tmp_path, {'X-Forwarded-User "";': signing_in}) as ask:
        path = f"/hotmill/api/mills/{mill.name}/events"
        assert ask("POST", path, mill.ticked(), authorization=basic("cy", "wrong")).status == 401
        assert ask("POST", path, mill.ticked(), authorization=basic("cy", "cobble")).status == 200
        assert sent(mill)[-1]["source"] == "cy"


def test_the_upstreams_name_as_the_host_is_quoted_with_the_remedy(office, tmp_path):
    with nginx(office, tmp_path, {"proxy_set_header Host $http_host;": ""}) as ask:
        answer = sign_in(ask)
        assert answer.status == 403
        assert "the Host 'hotmill'" in answer.text and "proxy_set_header Host $http_host" in answer.text


def test_a_location_without_its_final_slash_still_reaches_the_routes(office, mill, tmp_path):
    with nginx(office, tmp_path, {"location /hotmill/": "location /hotmill"}) as ask:
        assert mill.name in json.loads(ask("GET", "/hotmill/api/mills").text)
        assert sign_in(ask).status == 200
