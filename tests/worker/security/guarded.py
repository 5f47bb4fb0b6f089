"""A server with the users of docs/service/security.md, and a way to look for their secrets."""

import re
from urllib.parse import quote

from tests.manual import examples
from tests.worker.service.processes import Server, connect

MARK = "hunter2"  # in every password, however it is encoded
PASSWORD = f"{MARK}@/:;,?#%&+"


def login(url, user="", password=PASSWORD):
    return url.replace("//", f"//{user}:{quote(password, safe='')}@")


def assert_no_secret(*shown):
    assert all(shown)
    assert [text for text in map(str, shown) if MARK in text] == []


class Guarded(Server):
    def __init__(self, folder):
        folder.mkdir(parents=True)
        [users] = examples("service/security.md", "text")
        (folder / "users.acl").write_text(re.sub(r"\w+_PASSWORD", PASSWORD, users) + "user admin on >admin ~* +@all\n")
        super().__init__(folder, "--aclfile", folder / "users.acl")
        self.redis = connect(login(self.url, "admin", "admin"))

    def denials(self, user):
        """But for the client library's greeting, which it does without."""
        log = [entry for entry in self.redis.acl_log(1000) if entry["username"] == user and entry["reason"] != "auth"]
        return [entry["object"] for entry in log if not entry["object"].startswith("client|")]
