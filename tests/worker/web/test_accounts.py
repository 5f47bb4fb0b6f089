"""The file of logins, and the `planner` command that writes it."""

import os
import shutil
from pathlib import Path

import pytest

from hotmill_worker.errors import BadInput
from hotmill_worker.service.web import accounts
from tests.worker.cli.file_commands import run
from tests.worker.web.office import SECRET

FORMAT_1 = Path(__file__).with_name("logins-format-1")
FORMAT_2 = Path(__file__).with_name("logins-format-2")

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


def planner(path, *words):
    return run("planner", *words, "--planners-file", path)


def rights(path):
    return {name: (account.role, account.mills) for name, account in accounts.read(path).items()}


def test_logins_of_format_1_keep_their_secrets_and_every_right(tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    everything = dict.fromkeys(("anna", "Zoë Lund", "mes"), ("engineer", None))
    assert rights(path) == everything
    planner(path, "add", "wall", "--role", "viewer")
    assert rights(path) == everything | {"wall": ("viewer", None)}
    assert all(accounts.matches(accounts.read(path)[name], SECRET) for name in everything)
    planner(path, "remove", "wall")
    assert path.read_text() == FORMAT_1.read_text()


def test_logins_of_format_2_keep_their_roles_and_mills():
    assert rights(FORMAT_2) == {
        "anna": ("planner", ("north", "line:2")),
        "wall": ("viewer", None),
        "mes": ("system", ("north",)),
        "eva": ("engineer", None),
    }
    assert accounts.matches(accounts.read(FORMAT_2)["anna"], SECRET)


def test_a_new_secret_keeps_the_rights_and_new_rights_keep_the_secret(tmp_path):
    path = Path(shutil.copy(FORMAT_2, tmp_path))
    assert "Role: system. Mills: north" in planner(path, "add", "mes").stdout
    assert not accounts.matches(accounts.read(path)["mes"], SECRET)
    planner(path, "change", "anna", "--role", "viewer")
    assert rights(path)["anna"] == ("viewer", ("north", "line:2"))
    planner(path, "change", "anna", "--mill", "*")
    assert planner(path, "list", "--roles").stdout.splitlines()[1].split() == ["anna", "viewer", "all"]
    assert accounts.matches(accounts.read(path)["anna"], SECRET)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["add", "bo", "--role", "boss"], "viewer"),
        (["add", "bo", "--mill", "north,south"], "a mill's name"),
        (["add", "bo", "--mill", ""], "a mill's name"),
        (["change", "anna"], "--role"),
        (["change", "bo", "--role", "viewer"], "has no planner 'bo'"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(tmp_path, words, cause):
    path = Path(shutil.copy(FORMAT_2, tmp_path))
    result = planner(path, *words)
    assert result.exit_code == 2 and cause in result.stderr
    assert path.read_text() == FORMAT_2.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format 2", "format 3", "upgrade hotmill"),
        ("# hotmill logins, format 2\n", "", "line 1"),
        (":viewer:", ":boss:", "line 3"),
        (":viewer:", "", "line 3"),
        (":system:north", ":system:north,", "line 4"),
    ],
)
def test_a_damaged_or_newer_file_gives_nobody_any_right(tmp_path, old, new, cause):
    (tmp_path / "logins").write_text(FORMAT_2.read_text().replace(old, new))
    with pytest.raises(BadInput, match=cause):
        accounts.read(tmp_path / "logins")


@as_root
def test_root_leaves_the_file_with_its_owner(tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    os.chown(path, 10001, 10002)
    path.chmod(0o640)
    for words in (["add", "bo"], ["change", "bo", "--role", "viewer"], ["remove", "bo"]):
        assert planner(path, *words).exit_code == 0
        assert (path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777) == (10001, 10002, 0o640)


@as_root
def test_root_gives_a_new_file_to_the_owner_of_its_folder(tmp_path):
    os.chown(tmp_path, 10001, 10001)
    planner(tmp_path / "logins", "add", "anna")
    assert (tmp_path / "logins").stat().st_uid == 10001
