"""The pages of `--html`, in Chromium. With SCREENSHOTS set to a folder, each test leaves one."""

import json
import os
import unittest

from browser import SOURCE, Browser
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.keys import Keys

SAMPLES = SOURCE / "tb/check/samples"
STALE_READ = ["check", str(SAMPLES / "stale-read.log"), "--model", "cas-register"]
QUEUE_RUN = ["run", "universal-cas", "--object", "queue", "--procs", "4"]
MARKUP = "</script><b>bold</b><!--<script>{data}&amp;"
browser = None


def setUpModule():
    global browser
    browser = Browser()
    unittest.addModuleCleanup(browser.close)


def span():
    return browser.value("chart.to - chart.from")


def middle_of(operation):
    """Where the bar of the operation that a JavaScript expression names is drawn."""
    return browser.value(f"((o) => [chart.x((o.from + o.to) / 2), o.lane.middle])({operation})")


class PageTest(unittest.TestCase):
    def setUp(self):
        browser.set_screen(1280, 860)

    def tearDown(self):
        if folder := os.environ.get("SCREENSHOTS"):
            browser.driver.save_screenshot(f"{folder}/{self._testMethodName}.png")
        self.assertEqual(browser.complaints(), [])


class Harness(PageTest):
    def test_an_error_and_a_request_are_noticed(self):
        page = browser.folder / "bad.html"
        page.write_text('<img src="absent.png"><script>undefinedName()</script>')
        browser.open(page)
        complaints = "\n".join(browser.complaints())
        self.assertIn("undefinedName", complaints)
        self.assertRegex(complaints, "request for .*absent.png")


HANDOVER = """#include <pthread.h>
#include <stdatomic.h>
int payload;
atomic_int ready;
void* send(void* none) {
  payload = 1; /* </script><b> */
  atomic_store_explicit(&ready, 1, memory_order_relaxed);
  return none;
}
int main(void) {
  pthread_t sender;
  pthread_create(&sender, 0, send, 0);
  int got = atomic_load_explicit(&ready, memory_order_acquire) ? payload : 1;
  pthread_join(sender, 0);
  return got - 1;
}
"""


class Execution(PageTest):
    def test_a_race_is_drawn_with_its_lines_and_the_store_that_was_read(self):
        source = browser.folder / "handover.c"
        source.write_text(HANDOVER)
        browser.show("explore", str(source))
        self.assertEqual(browser.texts("#steps h2"), ["t0 (main)", "t1"])
        arrows = browser.value(
            "arrows.map((a) => [a.kind, ...[a.from, a.to].map((i) => data.steps[i].what)])"
        )
        self.assertIn(["reads", "store ready = 1 (relaxed)", "load ready -> 1 (acquire)"], arrows)
        self.assertIn(["races", "writes payload", "reads payload"], arrows)
        self.assertIn(["synchronizes", "start t1", "store ready = 1 (relaxed)"], arrows)
        self.assertIn("payload = 1; /* </script><b> */", browser.texts(".blamed")[0])
        clipped = "[...boxes.values()].filter((box) => box.scrollWidth > box.clientWidth).length"
        self.assertEqual(browser.value(clipped), 0)


class Timeline(PageTest):
    def test_a_conflict_is_listed_and_highlighted(self):
        browser.show(*STALE_READ)
        self.assertEqual(browser.texts("#verdict"), ["violation"])
        conflict = ["write(1)", "write(3) ...", "read() → 3", "read() → 1"]
        self.assertEqual(browser.texts("#conflict-rows .code"), conflict)
        self.assertIn("lines 15–16", browser.find("#conflict-rows").text)
        for operation, colour in (("conflict[3]", "conflict"), ("operations[0]", "fill0")):
            x, y = middle_of(f"chart.timeline.{operation}")
            self.assertTrue(browser.pixel_is("chart", x, y - 9, colour), operation)
        browser.find("#conflict-rows tr").click()
        self.assertEqual(browser.texts("#detail-title"), ["write(1)"])

    def test_points_lie_in_their_bars_and_in_order(self):
        report = browser.show(*QUEUE_RUN, "--ops", "6")
        bars = browser.value("chart.timeline.order.map((o) => [o.from, o.point, o.to])")
        self.assertEqual(len(bars), report["operations"])
        for bar in bars:
            self.assertEqual(bar, sorted(bar))
        points = [point for _, point, _ in bars]
        self.assertEqual(points, sorted(set(points)))
        self.assertEqual(browser.value("chart.timeline.lanes.length"), 4)

    def test_a_bar_tells_on_hover_and_opens_into_its_accesses(self):
        browser.show("run", "sticky-byte")
        first = "chart.timeline.operations[0]"
        height = browser.value("chart.height")
        browser.pointer_at("chart", *middle_of(first)).perform()
        self.assertIn(browser.value(f"{first}.text"), browser.find("#tip").text)
        browser.pointer_at("chart", *middle_of(first)).click().perform()
        self.assertGreater(browser.value("chart.height"), height)
        accesses = browser.texts("#detail-rows .code")
        self.assertGreaterEqual(len(accesses), browser.value(f"{first}.cost"))
        self.assertIn("bit[", "".join(accesses))

    def test_keys_buttons_wheel_and_drag_move_the_view(self):
        browser.show(*QUEUE_RUN, "--ops", "6")
        browser.press("0")
        whole = span()
        browser.press("+")
        self.assertAlmostEqual(span(), whole / 2)
        browser.find("#zoom-in").click()
        self.assertAlmostEqual(span(), whole / 4)
        origin = ScrollOrigin.from_element(browser.find("#chart"))
        ActionChains(browser.driver).scroll_from_origin(origin, 0, -120).perform()
        self.assertLess(span(), whole / 4)
        start = browser.value("chart.from")
        drag = browser.pointer_at("chart", 600, 50).click_and_hold()
        drag.move_by_offset(-200, 0).release().perform()
        self.assertGreater(browser.value("chart.from"), start)
        browser.pointer_at("overview", 70, 17).click().perform()
        self.assertLess(browser.value("chart.from"), start)
        browser.find("#fit").click()
        self.assertAlmostEqual(span(), whole)

    def test_the_keyboard_selects_operations(self):
        browser.show(*STALE_READ)
        moves = [(Keys.RIGHT, "read() → ?"), (Keys.RIGHT, "write(1)")]
        moves += [(Keys.DOWN, "write(3) ..."), ("p", "write(1)")]
        moves += [(Keys.ESCAPE, "How far an order gets")]
        for key, title in moves:
            browser.press(key)
            self.assertEqual(browser.texts("#detail-title"), [title])

    def test_a_flip_and_its_recovery_are_on_the_axis(self):
        for seed in range(1, 60):
            browser.show("run", "stabilizing-bit", "--flips", "1", "--seed", str(seed))
            if browser.value("chart.timeline.recovery"):
                break
        self.assertIn("recovering", browser.find("#legend").text)
        x = browser.value("chart.x(chart.timeline.faults[0].at)")
        browser.pointer_at("chart", x, browser.value("AXIS + 12")).perform()
        self.assertRegex(browser.find("#tip").text, r"(?s)bit.*cycle \d+")

    def test_a_crash_is_on_its_lane(self):
        browser.show(*QUEUE_RUN, "--ops", "3", "--crash", "1")
        lane = "chart.timeline.lanes.find((lane) => lane.crash)"
        place = browser.value(f"[chart.x({lane}.crash.at), {lane}.middle]")
        browser.pointer_at("chart", *place).perform()
        self.assertIn("crashes", browser.find("#tip").text)

    def test_a_replay_draws_what_its_run_drew(self):
        browser.show("run", "sticky-byte", "--save", "run.replay")
        drawn = "[data[0].operations, data[0].steps, data[0].order]"
        run = browser.value(drawn)
        browser.show("replay", "run.replay")
        self.assertEqual(browser.value(drawn), run)

    def test_the_theme_follows_the_system_and_a_key(self):
        browser.set_screen(1280, 860, scheme="dark")
        browser.show("run", "sticky-byte-naive", "--runs", "1000")
        dark = browser.value("colour('card')")
        browser.press("t")
        self.assertEqual(browser.value("colour('card').trim()"), "#ffffff")
        self.assertTrue(browser.pixel_is("chart", 2, 2, "card"))
        browser.find("#theme").click()
        self.assertEqual(browser.value("colour('card')"), dark)
        self.assertFalse(browser.value("colour('card').includes('#fff')"))

    def test_markup_in_a_history_or_its_name_shows_as_text(self):
        events = [{"holdfast": "history", "version": 1, "model": "register"}]
        events += [{"type": "call", "process": 0, "f": "read"}, {"type": "fault", "where": MARKUP}]
        events += [{"type": "return", "process": 0, "value": MARKUP}]
        name = "<b>name<!--.jsonl"
        (browser.folder / name).write_text("".join(json.dumps(event) + "\n" for event in events))
        browser.show("check", name, name)
        browser.pointer_at("chart", *middle_of("chart.timeline.operations[0]")).click().perform()
        for selector in ("#reason", "#conflict-rows", "#detail-title", "#tip"):
            self.assertIn(MARKUP, browser.texts(selector)[0])
        self.assertEqual(browser.texts("h1"), [name])
        self.assertFalse({"bold", "name"} & set(browser.texts("b")))
        self.assertEqual(len(browser.texts("script")), 2)

    def test_a_menu_has_each_file_and_starts_at_a_violation(self):
        (browser.folder / "empty.log").write_text("")
        browser.show("check", "empty.log", str(SAMPLES / "stack.log"))
        self.assertEqual(browser.texts("#verdict"), ["violation"])
        browser.find("#histories option").click()
        self.assertEqual(browser.texts("#verdict, h1"), ["ok", "empty.log"])
        browser.find("#chart").click()
        browser.press("n", "c", "+", Keys.RIGHT, Keys.DOWN, Keys.ENTER)

    def test_ten_thousand_operations_start_legible_and_can_all_be_seen(self):
        browser.show(*QUEUE_RUN, "--ops", "2500", "--backend", "model")
        self.assertEqual(browser.value("chart.timeline.operations.length"), 10_000)
        in_sight = "chart.timeline.lanes.flatMap((lane) => chart.inSight(lane)).length"
        self.assertLess(browser.value(in_sight), 100)
        browser.press("0")
        self.assertEqual(browser.value(in_sight), 10_000)
        browser.press("a", "+", "+", "+", "+", "n")
        self.assertEqual(browser.value("chart.selected.rank"), 0)

    def test_a_short_bar_keeps_its_values(self):
        browser.show(*STALE_READ)
        labels = browser.value("[12, 7, 4, 3].map((room) => shortened('read() → 17', room))")
        self.assertEqual(labels, ["read() → 17", "read→17", "r→17", "re…"])

    def test_a_narrow_screen_needs_no_sideways_scrolling(self):
        browser.set_screen(400, 800)
        browser.show(*STALE_READ)
        self.assertLessEqual(browser.value("document.documentElement.scrollWidth"), 400)


class Campaign(PageTest):
    def test_the_map_has_every_trial_and_names_a_failure(self):
        report = browser.show("inject", "sticky-byte", "--trials", "1500", "--jobs", "1")
        totals = [report[outcome] for outcome in ("masked", "recovered", "violated", "hung")]
        self.assertEqual(browser.texts("#outcomes strong"), [f"{total:,}" for total in totals])
        self.assertEqual(browser.value("sum(view.rows.map((row) => sum(row.counts)))"), 1500)
        self.assertEqual(browser.texts("#verdict"), ["violation"])
        browser.press("s")
        failures = browser.value("view.rows.map((row) => failures(row.counts))")
        self.assertEqual(failures, sorted(failures, reverse=True))
        column = browser.value("view.rows[0].tiles.findIndex((tile) => tile?.command)")
        place = browser.value(f"[view.gutter + ({column} + 0.5) * columnWidth(), AXIS + ROW / 2]")
        browser.pointer_at("map", *place).click().perform()
        self.assertIn("violated", browser.find("#tip").text)
        self.assertRegex(browser.find("#detail-rows").text, "^holdfast run sticky-byte .*--flip")
        browser.press(Keys.DOWN)
        self.assertEqual(browser.value("view.selected.row"), 1)
        browser.press("g")
        self.assertLess(browser.value("view.rows.length"), len(failures))

    def test_the_histogram_has_every_recovery(self):
        report = browser.show("inject", "stabilizing-unary", "--trials", "1500", "--jobs", "1")
        counts = [int(text.replace(",", "") or 0) for text in browser.texts("#histogram .count")]
        self.assertGreater(report["recovered"], 0)
        self.assertEqual(sum(counts), report["recovered"])


if __name__ == "__main__":
    unittest.main()
