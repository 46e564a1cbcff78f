"""Colours. Red and blue belong to the parties, and no other palette here uses them."""

from dataclasses import dataclass

from bokeh.palettes import interp_palette

# Neighbours in this list differ in lightness as well as hue, which keeps them apart for colour-blind eyes.
_DISTRICTS = (
    "#e9a227", "#23907f", "#9672c4", "#f3e579", "#a9dcc0",
    "#8c6239", "#e2c2e8", "#4f6d2c", "#a3a3a3", "#f8d0a4",
    "#5f4287", "#b5bd4c",
)  # fmt: skip


@dataclass(frozen=True)
class Palette:
    ink: str
    paper: str
    ground: str  # precincts that are in nothing
    faint: str  # marks that are out of focus
    accent: str
    selected: str
    enacted: str
    dem: str
    rep: str
    ramp: tuple[str, ...]  # from next to nothing up to the most

    def steps(self, count: int) -> list[str]:
        return list(interp_palette(self.ramp, count))


LIGHT = Palette(
    ink="#1f2a2e",
    paper="#ffffff",
    ground="#edece7",
    faint="#c3cecb",
    accent="#1b8576",
    selected="#dd8500",
    enacted="#7a35b8",
    dem="#4a80c4",
    rep="#d4604f",
    ramp=("#f6f5d4", "#bfe2a4", "#5bb98c", "#1b8576", "#0a4540"),
)
DARK = Palette(
    ink="#e8eeec",
    paper="#1d2224",
    ground="#343b3d",
    faint="#55625f",
    accent="#3fbfa9",
    selected="#ffb638",
    enacted="#d3a6ff",
    dem="#6b9fe0",
    rep="#e67c6b",
    ramp=("#263d3b", "#1b7468", "#43b08d", "#a9dc93", "#f7f5bd"),
)


def district_colour(slot: int) -> str:
    return _DISTRICTS[slot % len(_DISTRICTS)]


def blended(under: str, over: str, strength: float) -> str:
    return interp_palette((under, over), 101)[round(100 * strength)]
