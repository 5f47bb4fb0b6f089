"""The board behind a real nginx that misbehaves as plants' proxies do."""

import socket
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.programs import needs
from tests.worker.board.planners import IDS, Planner
from tests.worker.service.processes import Process, free_port, wait_for
from tests.worker.web.office import sent

pytestmark = needs("nginx")

# While a file of one of these names is in the proxy's folder, the proxy answers in the service's place.
CONFIGURATION = """
daemon off; master_process off; pid FOLDER/pid; events {}
http {
  access_log off;
  client_body_temp_path FOLDER; proxy_temp_path FOLDER; fastcgi_temp_path FOLDER;
  uwsgi_temp_path FOLDER; scgi_temp_path FOLDER;
  server {
    listen 127.0.0.1:PROXY_PORT;
    default_type text/html;
    location = /sign-in { return 200 "<p>Sign in to the plant"; }
    location /mill {
      if (-f FOLDER/redirect) { return 302 /sign-in; }
      if (-f FOLDER/page) { return 200 "<p>Sign in to the plant"; }
      if (-f FOLDER/missing) { return 404; }
      if (-f FOLDER/missing-json) { return 404 '{"error": "no route"}'; }
      rewrite ^/mill/?(.*)$ /$1 break;
      LOGIN
      proxy_pass http://127.0.0.1:SERVICE_PORT;
      proxy_set_header Host $http_host;
      proxy_set_header Authorization "";
    }
  }
}
"""


@contextmanager
def nginx(office, folder, login=""):
    """Gives the proxy's host and port."""
    port = free_port()
    text = CONFIGURATION.replace("LOGIN", login).replace("FOLDER", str(folder))
    text = text.replace("PROXY_PORT", str(port)).replace("SERVICE_PORT", str(office.port))
    (folder / "nginx.conf").write_text(text)
    with Process(["nginx", "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"], folder):
        wait_for(lambda: socket.create_connection(("127.0.0.1", port))).close()
        yield f"127.0.0.1:{port}"


def test_a_sign_in_page_is_never_taken_for_a_receipt(page, office, mill, tmp_path):
    with nginx(office, tmp_path) as proxy:
        anna = Planner(page, office, mill, f"http://{proxy}/mill/").sign_in("anna")
        before = sent(mill)
        anna.press("s")
        anna.submit(minutes="30")
        anna.sees("#outcome", "Points")
        for answer, words in [("redirect", "sign-in has run out"), ("page", "A proxy answers in place of the service")]:
            (tmp_path / answer).touch()
            anna.click("Confirm")
            anna.sees("#preview .notice", words)
            expect(page.locator("#toast")).to_be_hidden()
            expect(page.locator("[data-key=z]")).to_be_disabled()
            (tmp_path / answer).unlink()
        assert sent(mill) == before
        anna.confirm(by_mouse=True)
        anna.sees("#toast", "Done: Report a stop")
        assert len(sent(mill)) == len(before) + 1


def test_a_proxys_own_404_leaves_the_plan_on_the_screen(page, office, mill, tmp_path):
    with nginx(office, tmp_path) as proxy:
        screen = Planner(page, office, mill, f"http://{proxy}/mill/")
        for answer in ("missing", "missing-json"):
            (tmp_path / answer).touch()
            screen.sees("#alarm", "This is the last plan received")
            expect(page.locator("#list td.name")).to_have_text(IDS)
            (tmp_path / answer).unlink()
            screen.sees("#state-word", "Live")


def test_a_login_in_the_address_and_a_prefix_with_no_final_slash_work(page, office, mill, tmp_path):
    (tmp_path / "logins").write_text("wall:{PLAIN}screen\n")
    with nginx(office, tmp_path, "auth_basic plant; auth_basic_user_file FOLDER/logins;") as proxy:
        anna = Planner(page, office, mill, f"http://wall:screen@{proxy}/mill").sign_in("anna")
        page.select_option("#mill", mill.name)
        anna.choose(2)
        anna.press("h")
        anna.confirm("on hold")
        with page.expect_download() as download:
            page.click("#download-csv")
        assert "held" in download.value.path().read_text()
