"""What the board and the table reader cost on a simulated week: python -m tests.benchmarks.board"""

import csv
import json
import shutil
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import openpyxl
from playwright.sync_api import sync_playwright

from hotmill_solver import solve
from hotmill_worker.board import standalone_html
from hotmill_worker.board.picture import picture
from hotmill_worker.files import read_slabs, write_rolling_list
from hotmill_worker.simulator import make_problem

# The zone button makes the page draw everything again, as a new version does.
REDRAW = """() => new Promise((done) => {
  document.querySelector("#zone").click();
  requestAnimationFrame(() => setTimeout(done));
})"""


def report(what, work):
    seconds = []
    for _ in range(7):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    click.echo(f"{what:<52}{statistics.median(seconds) * 1000:7.0f} ms")


@click.command()
@click.option("--slabs", default=3000, show_default=True)
def main(slabs):
    problem = make_problem(slabs, plant_floor=True)
    schedule = solve(problem, time_limit=2)
    with TemporaryDirectory() as folder, sync_playwright() as driver:
        text, book, html = (Path(folder) / name for name in ("list.csv", "list.xlsx", "board.html"))
        write_rolling_list(text, problem, schedule)
        write_rolling_list(book, problem, schedule)
        html.write_text(standalone_html(problem, schedule), encoding="utf-8")
        report("read and check a CSV table", lambda: read_slabs(text))
        report("  baseline: csv.reader", lambda: list(csv.reader(text.read_text(encoding="utf-8").splitlines())))
        report("read and check an xlsx table", lambda: read_slabs(book))
        report("  baseline: openpyxl.load_workbook", lambda: openpyxl.load_workbook(book))
        report("build the board's data, once a version", lambda: json.dumps(picture(problem, schedule)))
        report("  baseline: the schedule as JSON", schedule.model_dump_json)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(html.as_uri())
        report("redraw the whole board, 1920 x 1080, no GPU", lambda: page.evaluate(REDRAW))


if __name__ == "__main__":
    main()
