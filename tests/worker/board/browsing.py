"""What the browser tests share."""

from contextlib import contextmanager

MARKUP = ["<img src=x onerror=alert(1)>", "</script><script>alert(1)</script>", "<!--<script>", "\"'><u>$data&amp;"]
# How many pixels of the width lane have exactly a colour of the theme.
PAINTED = """name => {
  const colour = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const channels = `${colour}ff`.match(/\\w\\w/g).map((pair) => parseInt(pair, 16));
  const [wanted] = new Uint32Array(new Uint8Array(channels).buffer);
  return new Uint32Array(data.buffer).filter((pixel) => pixel === wanted).length;
}"""
# The page's next poll is never set, so it learns of a new version only when it asks for one of its own accord.
STOP_POLLING = """() => new Promise((stopped) => {
  const setTimer = window.setTimeout;
  window.setTimeout = (act, ms) => (String(act).includes(".poll()") ? stopped() : setTimer(act, ms));
})"""


def settled_box(locator):
    """The page fits itself to the window a frame after it is drawn. A trial hover waits until that is over."""
    locator.hover(trial=True)
    return locator.bounding_box()


@contextmanager
def open_page(browser):
    """A page that fails its test on any script error or breach of the content-security policy."""
    page = browser.new_page(viewport={"width": 1600, "height": 900}, timezone_id="Europe/Berlin")
    faults = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "console", lambda line: line.type == "error" and "Failed to load" not in line.text and faults.append(line.text)
    )
    yield page
    page.context.close()
    assert not faults, faults
