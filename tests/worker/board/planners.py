"""Planners at work, in Chromium, on a real service. Every name holds markup."""

from itertools import count

import pytest
from playwright.sync_api import expect

from hotmill_worker.service.web import accounts
from tests.worker.board.browsing import MARKUP, settled_box
from tests.worker.mill.desk import RULES
from tests.worker.service.plant import Plant, rows
from tests.worker.service.processes import connect, wait_for
from tests.worker.web.office import SECRET, Client, basic

IDS = [f"{number}{MARKUP[number % len(MARKUP)]}" for number in range(8)]
ORDERS = [f"<b>O{number // 2}</b>" for number in range(8)]
HEAT = "<i>H</i>"

_annas = (f"anna {number}" for number in count(1))


@pytest.fixture
def mill(office):
    """One turn of eight slabs, narrowing from 06:30 on, ten minutes each. A rise of 150 mm is allowed, at a price."""
    sizes = {"length_m": 900, "weight_t": 20, "process_s": 600, "grade": "<u>DD11", "extra": {"<s>yard": "<u>bay 2"}}
    slabs = [
        {"id": name, "order": ORDERS[n], "heat": HEAT if n > 5 else None, "width_mm": 1500 - 50 * n} | sizes
        for n, name in enumerate(IDS)
    ]
    with connect(office.redis_url()) as client:
        mill = Plant(client)
        mill.configure(solve_ms=2000, rules=RULES | {"steps": RULES["steps"] | {"width_rise": [[150, 30]]}})
        mill.covering(mill.add(mill.event("caster.released", {"slabs": slabs})))
        assert order(mill) == list(range(8))
        mes = Client(office, authorization=basic("mes"))
        wait_for(lambda: mes.preview(mill, "unlock").status == 409, 120, every_s=1)
        yield mill


class Planner:
    def __init__(self, page, office, mill, address=None):
        self.page = page
        self.mill = mill
        self.name = None
        address = address or f"http://127.0.0.1:{office.port}/"
        page.goto(f"{address}?mill={mill.name}&hours=0")
        expect(page.locator("#list td.name")).to_have_count(len(IDS))
        expect(page.locator("#sign-in")).to_be_visible()

    def sign_in(self, name, secret=SECRET):
        if not self.page.locator("#sign-in-dialog").is_visible():
            self.page.click("#sign-in")
        self.page.fill("[name=planner]", name)
        self.page.fill("[name=secret]", secret)
        self.press("Enter")
        if secret == SECRET:
            expect(self.page.locator("#planner")).to_have_text(name)
            self.name = name
        return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def row(self, number):
        return self.page.locator("#list tr", has=self.page.get_by_text(IDS[number], exact=True))

    def choose(self, number, cell="name"):
        self.row(number).locator(f"td.{cell}").click()

    def click(self, words):
        self.page.get_by_role("button", name=words).first.click()

    def view(self, name):
        self.page.click(f"#views [data-view={name}]")

    def submit(self, **fields):
        """Fill in the open form, and ask for its preview."""
        for name, value in fields.items():
            self.page.fill(f"dialog[open] [name={name}]", value)
        self.page.click("dialog[open] [type=submit]")

    def undo(self):
        self.page.click("[data-key=z]")
        self.confirm("Undo")

    def drag(self, number, behind):
        start = settled_box(self.row(number))
        end = settled_box(self.row(behind))
        self.page.mouse.move(start["x"] + 20, start["y"] + start["height"] / 2)
        self.page.mouse.down()
        self.page.mouse.move(end["x"] + 20, end["y"] + end["height"] * 0.8, steps=3)
        self.page.mouse.up()

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def confirm(self, shown="", by_mouse=False):
        expect(self.page.locator("#preview[data-stage=shown]")).to_be_visible()
        self.sees("#preview", shown)
        self.assert_no_markup()
        self.click("Confirm") if by_mouse else self.press("Enter")
        expect(self.page.locator("#preview")).to_be_hidden()

    def assert_no_markup(self):
        assert self.page.locator("img, u, s, script").count() == 2  # the page's own two scripts


@pytest.fixture
def anna(page, office, mill):
    """Each test has a login of its own, since the service limits the previews that one login gets in a minute."""
    name = next(_annas)
    add_login(office, name, "engineer")
    return Planner(page, office, mill).sign_in(name)


def order(mill):
    return [IDS.index(row["id"]) for row in rows(mill.newest())]


def add_login(office, name, role, mills=None):
    path = office.folder / "planners"
    logins = accounts.read(path)
    accounts.write(path, logins | {name: logins["anna"]._replace(role=role, mills=mills)})
