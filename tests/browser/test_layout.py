"""The page at each size of screen, and without a mouse."""

import shutil

from playwright.sync_api import expect

from dashboard.tabs import TABS
from tests.browser.driver import serving

OVERFLOWING = "(boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.innerText)"
BOXES = "html, .main-scroll, .board:visible, .sidebar, .card:visible, table:visible, .name:visible"
RING = "(focused) => getComputedStyle(focused.closest('.MuiSlider-thumb') ?? focused).outlineWidth"


def test_no_tab_scrolls_sideways_or_shows_a_fault(visitor):
    """In the dark theme, since every other test is in the light one."""
    page = visitor.open(theme="dark").page
    boxes = page.locator(f"{BOXES}, [role=tablist]")
    for width in 1220, 1280:  # The title comes back at the first.
        page.set_viewport_size({"width": width, "height": 720})
        assert page.get_by_role("tablist").evaluate_all(OVERFLOWING) == [], width
    sizes = [{"width": 1024, "height": 650}, {"width": 1920, "height": 1080}]
    page.set_viewport_size(sizes[0])
    for title in (tab.title for tab in TABS):
        visitor.tab(title)
        assert boxes.evaluate_all(OVERFLOWING) == [], (title, sizes[0])
        sizes.reverse()
        page.set_viewport_size(sizes[0])
        visitor.settle()
        assert boxes.evaluate_all(OVERFLOWING) == [], (title, sizes[0])
        assert page.get_by_text("could not be computed").count() == 0, title


def test_a_job_stays_in_view_on_a_low_screen_and_a_phone_shows_the_finding(visit, demo_workspace, tmp_path):
    with serving(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"), tmp_path / "server.log") as address:
        laptop = visit(address, size=(1024, 650)).open(tab="runs", beam=50)
        laptop.fill("Plans", "1000000")
        laptop.button("Sample").click()
        for always in laptop.button("Cancel"), laptop.button("Toggle theme"), laptop.page.get_by_role("tab").last:
            expect(always).to_be_in_viewport(ratio=1)

        phone = visit(address, size=(390, 800)).open(settle=False, beam=50, swing=0.05)
        expect(phone.card("finding")).to_contain_text("unusual")
        phone.button("Cancel").click()
        expect(phone.slider("Letters K")).to_be_hidden()
        assert phone.card("finding").bounding_box()["width"] > 350
        phone.button("State, run and sliders").click()
        phone.settle().slide("Temperature T", 30)
        phone.page.mouse.click(370, 400)
        expect(phone.slider("Letters K")).to_be_hidden()
        assert phone.page.locator(BOXES).evaluate_all(OVERFLOWING) == []


def test_tabs_and_sliders_work_from_the_keyboard_and_show_their_focus(visitor):
    page = visitor.open(tab="findings", letters=20, beam=50).page
    keyboard, focused = page.keyboard, page.locator(":is(a, button, input, select, div[role]):focus")

    def tab_to(target):
        for _ in range(15):
            keyboard.press("Tab")
            if target.evaluate("(one) => one.matches(':focus')"):
                return
        raise AssertionError(f"The Tab key does not reach {target}.")

    tab_to(page.get_by_role("tab", name="Findings"))
    for key in "End", "Home", *["ArrowRight"] * 5, "ArrowLeft", "Enter":
        keyboard.press(key)
    visitor.expect_choice("tab", "letters")
    expect(focused).to_have_text("Letters")
    assert focused.evaluate(RING) == "2px"

    tab_to(visitor.slider("Letters K"))
    assert focused.evaluate(RING) == "2px"
    entries = page.evaluate("history.length")
    for _ in range(6):
        keyboard.down("ArrowRight")
        page.wait_for_timeout(60)  # Answers to the earlier steps arrive meanwhile, and must not set the thumb back.
    keyboard.up("ArrowRight")
    visitor.expect_choice("letters", 26)
    expect(visitor.figure("Letters")).to_have_text("26")
    expect(visitor.slider("Letters K")).to_be_focused()
    assert page.evaluate("history.length") == entries + 1
    page.go_back()
    expect(visitor.figure("Letters")).to_have_text("20")
    expect(visitor.slider("Letters K")).to_have_value("20")
