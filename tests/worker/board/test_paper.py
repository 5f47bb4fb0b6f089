"""The printed rolling list, read back from a PDF."""

import re
import subprocess

from playwright.sync_api import expect

from tests.programs import needs

pytestmark = needs("pdftotext")


def printed(page, folder):
    """The text of each page."""
    page.pdf(path=folder / "list.pdf", prefer_css_page_size=True, print_background=True)
    text = subprocess.check_output(["pdftotext", "-layout", folder / "list.pdf", "-"], text=True)
    return text.split("\f")[:-1]


def test_the_whole_list_prints_black_on_white_with_a_section_for_each_turn(page, site, tmp_path):
    site.publish(count=638, per_turn=80, version=41)
    page.goto(site.url)
    page.fill("#search", "S0100")
    expect(page.locator("#list-count")).to_contain_text("1 of 639")
    pages = printed(page, tmp_path)

    assert re.findall(r"S\d{4}", "".join(pages)) == [f"S{number:04}" for number in range(639)]
    for number, text in enumerate(pages, 1):
        assert "north · version 41 · 4 Mar 2026 07:03 Europe/Berlin" in text
        assert f"Page {number} of {len(pages)}" in text
    for text in pages[:-1]:
        [turn] = {int(slab) // 80 + 1 for slab in re.findall(r"S(\d{4})", text)}
        assert f"Turn {turn} (T{turn})" in text
    assert "Left out" in pages[-1] and "on hold" in pages[-1]

    picture = subprocess.check_output(["pdftoppm", "-r", "100", "-l", "1", tmp_path / "list.pdf"])
    pixels = picture.split(b"\n", 3)[3]
    reds = pixels[0::3]
    assert reds == pixels[1::3] == pixels[2::3]
    assert reds.count(255) > 0.8 * len(reds) and 0 in reds


def test_a_list_that_may_be_out_of_date_says_so_on_paper(page, site, tmp_path):
    site.publish(age_s=7200)
    page.goto(site.url)
    expect(page.locator("#state-word")).to_contain_text("Stale")
    assert all("MAY BE OUT OF DATE" in text for text in printed(page, tmp_path))
