import pytest

TABS = (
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


@pytest.mark.parametrize(("size", "theme"), [((1366, 768), "default"), ((1920, 1080), "dark")])
def test_no_tab_scrolls_sideways_or_shows_a_fault(visit, demo_site, size, theme):
    visitor = visit(demo_site, size=size).open(theme=theme)
    for title in TABS:
        visitor.tab(title)
        boxes = visitor.page.locator(
            "html, .main-scroll, .board:visible, .sidebar, .card:visible, table:visible, .name:visible"
        )
        assert boxes.evaluate_all(OVERFLOWING) == [], title
        assert visitor.page.get_by_text("could not be computed").count() == 0, title
