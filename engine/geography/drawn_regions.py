"""Encodes any set of precincts as a short text, so that a link or a command can hold it."""

import base64
import zlib

import numpy as np

from engine.arrays import Bools
from engine.errors import InputError
from engine.geography.region import Region, named_counties
from engine.geography.state import State
from engine.wording import plural

DRAWN = "drawn:"


def spell_region(state: State, inside: Bools) -> str:
    """Encodes a region as a checksum of the state's ids, followed by one bit for each precinct in id order."""
    packed = _mark(state) + zlib.compress(np.packbits(inside[state.id_order]).tobytes(), 9)
    return DRAWN + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def drawn_region(state: State, text: str) -> Region:
    count, unpacker = len(state.ids), zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(text.removeprefix(DRAWN) + "==")
        bits = np.unpackbits(np.frombuffer(unpacker.decompress(packed[4:], count // 8 + 2), np.uint8))
    except (ValueError, zlib.error):
        packed = b""
    if not unpacker.eof:
        raise InputError("The drawn region is damaged or cut short. Copy all of it, or draw it again.")
    if packed[:4] != _mark(state) or not count <= len(bits) < count + 8:
        raise InputError(f"That region was drawn on other precincts than those of {state.title}. Draw it again.")
    inside = np.zeros(count, bool)
    inside[state.id_order] = bits[:count]
    return Region(_name(state, inside), inside, drawn=text)


def _mark(state: State) -> bytes:
    return zlib.crc32("\n".join(sorted(state.ids)).encode()).to_bytes(4)


def _name(state: State, inside: Bools) -> str:
    areas, count = state.areas, int(inside.sum())
    size = plural(count, "precinct")
    for names in state.units.values():
        if (name := names[inside.argmax()]) and ((np.array(names, object) == name) == inside).all():
            return name
    if areas is None or not count:
        return size
    main = int(np.bincount(areas.of_precinct, (state.graph.population + 1e-9) * inside).argmax())
    return f"{size} {'of' if (areas.of_precinct[inside] == main).all() else 'around'} {named_counties(areas, [main])}"
