TABS = (
    "Findings",
    "Runs",
    "Letters",
    "Words",
    "Enacted plan",
    "Flux",
    "Outcomes",
    "Places",
    "Measures",
    "Sampler",
    "How to read this",
)
OVERFLOWING = "(boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.innerText)"


def test_no_tab_scrolls_sideways_or_shows_a_fault(visitor):
    """In the dark theme, since every other test is in the light one."""
    page = visitor.open(theme="dark").page
    boxes = page.locator("html, .main-scroll, .board:visible, .sidebar, .card:visible, table:visible, .name:visible")
    sizes = [{"width": 1366, "height": 768}, {"width": 1920, "height": 1080}]
    for title in TABS:
        visitor.tab(title)
        assert boxes.evaluate_all(OVERFLOWING) == [], (title, sizes[0])
        sizes.reverse()
        page.set_viewport_size(sizes[0])
        visitor.settle()
        assert boxes.evaluate_all(OVERFLOWING) == [], (title, sizes[0])
        assert page.get_by_text("could not be computed").count() == 0, title
