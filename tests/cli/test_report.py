"""report.html in a real browser."""

import base64
import contextlib
import csv
import io
import itertools
import json
import math
import os
import shutil

import pytest
import yard

webdriver = pytest.importorskip("selenium.webdriver")
Image = pytest.importorskip("PIL.Image")

from selenium.webdriver.common.keys import Keys  # noqa: E402
from selenium.webdriver.support.wait import WebDriverWait  # noqa: E402

NAMES = ["</script><img src=x onerror=alert(1)>", "=1+1", "plain"]
FIRST_ROBOT = (0xE4, 0x57, 0x2E)
STOP_SIGN = (0xC6, 0x28, 0x28)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(downloads):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("Chromium and its chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1400,1000"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Page:
    def __init__(self, browser, file, fragment=""):
        self.browser = browser
        browser.get("about:blank")
        browser.get(file.as_uri() + fragment)
        self.wait(lambda: browser.find_elements("css selector", "[data-ready]") or self.check())

    def __getitem__(self, id):
        return self.browser.find_element("id", id)

    def wait(self, condition):
        return WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def check(self):
        """A script's error is logged, and so is any request, since the page's policy refuses it."""
        assert [line for line in self.browser.get_log("browser") if line["level"] == "SEVERE"] == []

    def time(self):
        return float(self["time"].get_property("value"))

    def drag_slider(self, share):
        """With the mouse, from the end."""
        width = self["time"].size["width"]
        mouse = webdriver.ActionChains(self.browser, duration=0)
        mouse.move_to_element_with_offset(self["time"], width // 2 - 5, 0).click_and_hold()
        mouse.move_to_element_with_offset(self["time"], int((share - 0.5) * width), 0)
        mouse.release().perform()

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, selector):
        is_there = "return document.activeElement.matches(arguments[0])"
        for _ in range(60):
            self.press(Keys.TAB)
            if self.browser.execute_script(is_there, selector):
                return
        pytest.fail(f"no key leads to {selector}")

    def touch(self, *frames):
        """Each frame has the fingers' offsets from the middle of the scene."""
        box = self.browser.execute_script(
            "return arguments[0].getBoundingClientRect()", self["scene"]
        )
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        kinds = ["touchStart", *["touchMove"] * (len(frames) - 1), "touchEnd"]
        for kind, fingers in zip(kinds, [*frames, []], strict=True):
            points = [{"x": x + dx, "y": y + dy} for dx, dy in fingers]
            self.browser.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )

    def rows(self, selector="tr"):
        rows = self["events"].find_elements("css selector", selector)
        return [
            [it.get_property("textContent") for it in row.find_elements("tag name", "td")]
            for row in rows
        ]

    def texts(self, canvas="#scene"):
        """Each text that a canvas shows, with its left, right, top and bottom."""
        return self.browser.execute_script(TEXT_BOXES, canvas)

    def count(self, colour):
        return list(self.scene().getdata()).count(colour)

    def scene(self):
        return Image.open(io.BytesIO(self["scene"].screenshot_as_png)).convert("RGB")


def middle_of(picture, colour):
    pixels = [
        divmod(k, picture.width) for k, each in enumerate(picture.getdata()) if each == colour
    ]
    row, column = (sum(axis) / len(pixels) for axis in zip(*pixels, strict=True))
    return column, row


def table(file):
    with open(file) as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def out(proxcov, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    rows = "".join(f"{name},{k - 1},-2\n" for k, name in enumerate(NAMES))
    (folder / "starts.csv").write_text("name,x,y\n" + rows)
    files = ["--target", "config/target.yaml", "--positions", folder / "starts.csv"]
    proxcov("simulate", *files, "--duration", 20, "--out", folder)
    return folder


@pytest.fixture
def page(browser, out):
    page = Page(browser, out / "report.html")
    yield page
    page.check()


def test_the_slider_moves_the_robots_and_the_readouts(page, out):
    final = json.loads((out / "summary.json").read_text())["final_objective"]
    assert page["clock"].text == "20.0 s"
    assert float(page["objective"].text) == pytest.approx(final, rel=1e-3)
    page["show-trails"].click()
    drawn_at_end = middle_of(page.scene(), FIRST_ROBOT)

    page.drag_slider(0.15)
    now = page.time()
    assert now == pytest.approx(3, abs=0.3)
    scores = [row for row in table(out / "objective.csv") if float(row["time"]) <= now]
    assert float(page["objective"].text) == pytest.approx(float(scores[-1]["objective"]), rel=1e-3)

    path = [row for row in table(out / "trajectory.csv") if row["robot"] == NAMES[0]]
    then = min(path, key=lambda row: abs(float(row["time"]) - now))
    moved = [float(path[-1][axis]) - float(then[axis]) for axis in "xy"]
    drawn = middle_of(page.scene(), FIRST_ROBOT)
    right, up = drawn_at_end[0] - drawn[0], drawn[1] - drawn_at_end[1]
    assert math.hypot(right, up) > 30
    assert math.atan2(up, right) == pytest.approx(math.atan2(moved[1], moved[0]), abs=0.1)


def test_it_plays_and_pauses(page):
    page["play"].click()
    page.wait(lambda: 0.5 < page.time() < 20)
    page["play"].click()
    paused = page.time()
    page.scene()
    assert (page["play"].text, page.time()) == ("Play", paused)


def test_each_layer_is_drawn(page):
    pictures = {page.scene().tobytes()}
    for layer in ("target", "cells", "trails", "names"):
        page[f"show-{layer}"].click()
        pictures.add(page.scene().tobytes())
    assert len(pictures) == 5


def test_a_click_singles_out_a_robot(page):
    scene = page.scene()
    x, y = middle_of(scene, FIRST_ROBOT)
    offset = int(x - scene.width / 2), int(y - scene.height / 2)
    mouse = webdriver.ActionChains(page.browser, duration=0)
    mouse.move_to_element_with_offset(page["scene"], *offset).click().perform()
    assert page["speed"].text.startswith(f"{NAMES[0]}: 0.")


def test_it_saves_a_picture_and_a_video(page, downloads):
    page["save-picture"].click()
    page.wait((downloads / "scene.png").exists)
    assert FIRST_ROBOT in Image.open(downloads / "scene.png").convert("RGB").getdata()
    page.browser.execute_cdp_cmd("Emulation.setCPUThrottlingRate", {"rate": 3})
    page.browser.execute_script(
        "const it = arguments[0]; it.selectedIndex = it.length - 1", page["pace"]
    )
    pace = float(page["pace"].get_property("value"))
    page["save-video"].click()
    page.wait((downloads / "scene.webm").exists)
    page.browser.execute_cdp_cmd("Emulation.setCPUThrottlingRate", {"rate": 1})
    end = middle_of(Image.open(downloads / "scene.png").convert("RGB"), FIRST_ROBOT)
    page.check()

    page.browser.get("about:blank")
    video = base64.b64encode((downloads / "scene.webm").read_bytes()).decode()
    seconds, last = page.browser.execute_async_script(LAST_FRAME, video)
    assert seconds == pytest.approx(20 / pace, abs=0.1)
    x, y = end
    frame = Image.open(io.BytesIO(base64.b64decode(last))).convert("RGB")
    near = [frame.getpixel((x + dx, y + dy)) for dx in range(-8, 9) for dy in range(-8, 9)]
    assert sum(math.dist(it, FIRST_ROBOT) < 40 for it in near) > 50


# Plays a video to its end, and gives its length and its last frame.
LAST_FRAME = """
const [data, done] = arguments;
const video = Object.assign(document.createElement("video"), {muted: true});
video.src = `data:video/webm;base64,${data}`;
video.onended = () => {
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [video.videoWidth, video.videoHeight];
  canvas.getContext("2d").drawImage(video, 0, 0);
  done([video.duration, canvas.toDataURL().split(",")[1]]);
};
video.play();
"""


def test_stops_show_their_cause_and_names_stay_text(browser, proxcov, out, tmp_path):
    files = ["--target", "config/target.yaml", "--positions", out / "starts.csv"]
    proxcov("simulate", *files, "--duration", 2, "-p", "autostart:=false", "--out", tmp_path)
    page = Page(browser, tmp_path / "report.html", "#t=1.5")
    assert page["clock"].text == "1.5 s"
    cells = page.rows("tr.now")
    assert [name for _, name, _ in cells] == NAMES
    assert all("enable" in cause for *_, cause in cells)
    assert STOP_SIGN in page.scene().getdata()
    assert browser.find_elements("tag name", "img") == []
    assert table(tmp_path / "trajectory.csv")[1]["robot"] == "'=1+1"
    page.check()


# Draws the scene again, and gives the box of each text in it, from the font's own metrics.
TEXT_BOXES = """
const [boxes, pens] = [new Map(), CanvasRenderingContext2D.prototype];
const fillText = pens.fillText;
pens.fillText = function (text, x, y) {
  const ink = this.measureText(text);
  const box = [x - ink.actualBoundingBoxLeft, x + ink.actualBoundingBoxRight,
               y - ink.actualBoundingBoxAscent, y + ink.actualBoundingBoxDescent];
  boxes.set(this, [...(boxes.get(this) ?? []), [text, ...box]]);
  fillText.call(this, text, x, y);
};
document.getElementById("robot").onchange();
pens.fillText = fillText;
const of = (test) => [...boxes].filter(([pen]) => test(pen.canvas)).flatMap(([, texts]) => texts);
return of((canvas) => (arguments[0] ? canvas.matches(arguments[0]) : !canvas.isConnected));
"""


@contextlib.contextmanager
def phone(browser, width=360, height=640):
    size = {"width": width, "height": height, "deviceScaleFactor": 2, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@pytest.fixture
def simulate(browser, proxcov, tmp_path):
    def page(seconds, *options, target="config/target.yaml"):
        proxcov("simulate", "--target", target, *options, "--duration", seconds, "--out", tmp_path)
        return Page(browser, tmp_path / "report.html")

    return page


@pytest.mark.parametrize("autostart", ["true", "false"])
def test_on_a_phone_play_is_by_the_picture_and_no_labels_overlap(browser, simulate, autostart):
    with phone(browser):
        page = simulate(1, "--robots", 8, "-p", f"autostart:={autostart}")
        scene, play, boxes = page["scene"].rect, page["play"].rect, page.texts()
        assert browser.execute_script("return document.documentElement.scrollWidth") == 360
    assert 0 <= play["y"] - (scene["y"] + scene["height"]) < 20
    assert play["y"] + play["height"] < 640
    assert any(text.startswith("robot") for text, *_ in boxes)
    assert all(left >= 0 and right <= scene["width"] for _, left, right, *_ in boxes)
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[1] or b[2] <= a[1] or a[4] <= b[3] or b[4] <= a[3], (a, b)
    page.check()


@pytest.mark.parametrize("size", [(360, 640), (640, 360)])
def test_on_a_phone_a_pinch_zooms_and_play_is_on_the_screen(browser, out, size):
    with phone(browser, *size):
        page = Page(browser, out / "report.html")
        box = browser.execute_script("return arguments[0].getBoundingClientRect()", page["play"])
        assert box["top"] > 0 and box["bottom"] <= size[1]
        before = [text for text, *_ in page.texts()]
        page.touch(*([(-gap, 0), (gap, 0)] for gap in (20, 40, 70, 110)))
        assert not any("." in text for text in before if text[-1].isdigit() and text[0] != "r")
        assert any("." in text for text, *_ in page.texts() if text[-1].isdigit())
        assert page["place"].get_property("textContent").startswith("x ")
    page.check()


def test_the_readout_gives_a_robots_coordinates(page, out):
    page["show-trails"].click()
    scene = page.scene()
    x, y = middle_of(scene, FIRST_ROBOT)
    offset = round(x - scene.width / 2), round(y - scene.height / 2)
    webdriver.ActionChains(page.browser, duration=0).move_to_element_with_offset(
        page["scene"], *offset
    ).perform()
    place = json.loads((out / "summary.json").read_text())["positions"][0]
    assert list(map(float, page["place"].text.split()[1::3])) == pytest.approx(place, abs=0.05)
    assert {"x (m)", "y (m)"} <= {text for text, *_ in page.texts()}


def test_the_one_real_failure_is_first_and_the_keyboard_reaches_it(simulate):
    faults = [
        "sim.noise:=0.02",
        "sim.delay:=0.2",
        "sim.loss:=0.3",
        "sim.failures:=['robot3@12-20:jump']",
    ]
    page = simulate(30, "--robots", 6, *(word for it in faults for word in ("-p", it)))
    rows = page.rows()
    assert len(rows) > 20 and page["events"].size["height"] > 150
    rank = next(k for k, row in enumerate(rows) if "jumped" in row[2])
    assert rank < 3 and rows[rank][2].endswith("run 'coverage_fleet start'")

    page.tab_to(f"#events tr:nth-child({rank + 1}) button")
    page.press(Keys.ENTER)
    assert page.time() == pytest.approx(12.4, abs=0.4)
    assert page["speed"].text.startswith("robot3") and rows[rank] in page.rows("tr.now")
    assert not any("jumped" in text for text, *_ in page.texts())

    # The first key brings up the readout.
    page.press("0")
    whole = page.scene()
    page.press("+")
    assert page.scene() != whole
    page.press("0")
    assert page.scene() == whole
    page.tab_to("#robot")
    page.press(Keys.ARROW_UP)
    assert page["speed"].text.startswith("robot2")
    page.check()


def test_contacts_are_on_the_page(simulate, tmp_path):
    files = yard.write(tmp_path)
    target = files.pop("target")
    page = simulate(
        10, *(word for key, file in files.items() for word in (f"--{key}", file)), target=target
    )
    first = json.loads((tmp_path / "summary.json").read_text())["first_contacts"][0]
    assert page.rows()[0] == [f"{first['time']:.1f} s", first["robot"], "touched an obstacle"]
    assert "Contacts\n0" not in page["figures"].text


def test_each_robot_has_its_own_speed_limit(simulate, tmp_path):
    (tmp_path / "mixed.yaml").write_text(
        "/robot2/coverage_agent: {ros__parameters: {drive.max_speed: 0.5}}"
    )
    page = simulate(3, "--robots", 2, "--params", tmp_path / "mixed.yaml")
    for limit in ("limit 0.22", "limit 0.5"):
        page["robot"].send_keys(Keys.ARROW_DOWN)
        assert limit in [text for text, *_ in page.texts("")]


def test_the_estimate_stays_through_a_zoom_and_without_the_target(simulate):
    page = simulate(5, "--robots", 2, "-p", "sensing.model:=patch")

    def blue():
        scene = page.scene()
        half = scene.crop((scene.width / 2, 0, scene.width, scene.height))
        return sum(b > r + 25 for r, _, b in half.getdata())

    before = blue()
    page["show-target"].click()
    assert blue() > 0.9 * before > 10_000
    origin = webdriver.common.actions.wheel_input.ScrollOrigin(
        page["scene"], page["scene"].size["width"] // 4, 0
    )
    webdriver.ActionChains(page.browser).scroll_from_origin(origin, 0, -600).perform()
    assert blue() > before / 2


def test_an_even_target_is_pale_and_no_label_of_a_chart_is_clipped(simulate, tmp_path):
    (tmp_path / "even.yaml").write_text("size: [3, 3]\nresolution: 0.5\nbackground: 1")
    page = simulate(100, "--robots", 1, target=tmp_path / "even.yaml")
    scene = page.scene()
    assert min(scene.getpixel((scene.width * 0.6, scene.height * 0.3))) > 170
    width = page.browser.find_element("css selector", ".plot").size["width"]
    assert max(right for _, _, right, *_ in page.texts("")) <= width


def test_a_replays_page_gives_its_verdict_both_commands_and_the_scans(
    browser, simulate, proxcov, tmp_path
):
    simulate(
        4,
        "--map",
        "config/office.yaml",
        "--robots",
        2,
        "-p",
        "scan.topic:=scan",
        "--bag",
        target="config/office_target.yaml",
    )
    slower = ("-p", "drive.max_speed:=0.1", "--out", tmp_path / "replay")
    first = proxcov.json("replay", tmp_path / "bag", *slower, status=1)["first_difference"]
    page = Page(browser, tmp_path / "replay/report.html")
    assert browser.title == "Coverage replay" and "differs" in page["figures"].text
    assert page.rows()[0][:2] == [f"{first['time']:.1f} s", first["robot"]]
    recorded, replayed = map(float, page["commanded-speed"].text.split(": ")[1].split(", "))
    assert abs(replayed) < 0.11 < 0.19 < abs(recorded)
    assert page.count((0xB0, 0x00, 0x6D)) > 100
    page.check()


def test_a_learned_runs_replay_does_not_call_the_lookouts_the_target(
    browser, simulate, proxcov, tmp_path
):
    simulate(3, "--robots", 2, "-p", "sensing.model:=patch", "--bag")
    proxcov("replay", tmp_path / "bag", "--out", tmp_path / "replay")
    page = Page(browser, tmp_path / "replay/report.html")
    assert "matches" in page["figures"].text
    assert "estimate and lookouts" in [text for text, *_ in page.texts()]
