"""Colours. Red and blue belong to the parties, and no other palette here uses them."""

from dataclasses import dataclass

import numpy as np
from bokeh.palettes import interp_palette

from engine.arrays import Bools, Floats

# Neighbours in this list differ in lightness as well as hue, which keeps them apart for colour-blind eyes.
DISTRICTS = (
    "#e9a227", "#23907f", "#9672c4", "#f3e579", "#a9dcc0",
    "#8c6239", "#e2c2e8", "#4f6d2c", "#cc79a7", "#f8d0a4",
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
    flag: str  # round an unusual place
    dem: str
    rep: str
    border: str  # between districts
    shore: str
    ramp: tuple[str, ...]  # from next to nothing up to the most

    @property
    def plans(self) -> tuple[str, ...]:
        """For plans that are marked on one chart."""
        return self.enacted, self.selected, self.ink, "#e668b3", "#96693c", "#8fa51f"

    def steps(self, count: int) -> list[str]:
        return list(interp_palette(self.ramp, count))

    def diverging(self, partisan: bool, count: int) -> list[str]:
        """A scale from much less to much more, through the ground's colour. A partisan one runs from red to blue."""
        low, high = (self.rep, self.dem) if partisan else (self.selected, self.accent)
        ends = [blended(colour, self.ink, 0.45) for colour in (low, high)]
        return list(interp_palette((ends[0], low, self.ground, high, ends[1]), count))

    def marking(self, chosen: Bools) -> list[str]:
        return [self.selected if one else self.accent for one in chosen]


LIGHT = Palette(
    ink="#1f2a2e",
    paper="#ffffff",
    ground="#edece7",
    faint="#c3cecb",
    accent="#1b8576",
    selected="#dd8500",
    enacted="#7a35b8",
    flag="#ffd92e",
    dem="#4a80c4",
    rep="#d4604f",
    border="#26312f",
    shore="#56625f",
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
    flag="#e0a800",
    dem="#6b9fe0",
    rep="#e67c6b",
    border="#0b0e0f",
    shore="#8b9794",
    ramp=("#263d3b", "#1b7468", "#43b08d", "#a9dc93", "#f7f5bd"),
)


def district_colours(centres: Floats) -> list[str]:
    """Colours districts with these centres. If colours must repeat, the districts that share one lie far apart."""
    slots = list(range(min(len(centres), len(DISTRICTS))))
    if len(centres) > len(slots):
        apart = np.linalg.norm(centres[:, None] - centres, axis=2)
        # The most crowded first, while there is most choice.
        order, chosen = np.argsort(np.sort(apart, axis=1)[:, len(slots) // 2], kind="stable"), np.full(len(centres), -1)
        for district in order:
            chosen[district] = max(slots, key=lambda slot: apart[district, chosen == slot].min(initial=np.inf))
        slots = chosen.tolist()
    return [DISTRICTS[slot] for slot in slots]


def blended(under: str, over: str, strength: float) -> str:
    return interp_palette((under, over), 101)[round(100 * strength)]
