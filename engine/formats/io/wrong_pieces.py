"""Recognises files that were given in place of the one beside them, or that never finished downloading."""

import struct
from pathlib import Path

from engine.errors import InputError
from engine.formats.io import limits

SHAPEFILE_SIDECARS = {
    ".dbf": "table",
    ".shx": "index",
    ".prj": "coordinate system",
    ".cpg": "code page",
    ".sbn": "spatial index",
    ".sbx": "spatial index",
    ".qix": "spatial index",
    ".shp.xml": "description",
}
_DOWNLOADING = (".crdownload", ".part", ".partial", ".download", ".opdownload", ".filepart")
_AGAIN = "Download it again, and wait until it is done"
_OPENINGS = {
    b"version https://git-lfs": "only a Git LFS pointer. Fetch the file itself with git lfs pull",
    b"<!doctype html": "a web page, saved in place of the file that it links to. Download the raw file",
    b"<html": "a web page, saved in place of the file that it links to. Download the raw file",
    b"\0\5\x16\7": "macOS's note about another file. Give the one whose name does not begin with ._",
    b"\0" * 512: f"filled with zeros, as a half-finished download is. {_AGAIN}",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip. Unpack it first",
    b"Rar!\x1a": "packed with RAR. Unpack it first",
    b"%PDF-": "a PDF. Give the data behind it",
}


def refuse_wrong_piece(path: Path, wanted: str) -> None:
    """Raises if `path` is such a file. `wanted` is a sentence that says what to give in place of a shapefile's part."""
    with limits.open_file(path) as file:
        head = file.read(512)
    name = path.name.lower()
    if name.endswith(_DOWNLOADING):
        raise InputError(f"{path.name} is a half-finished download. Let it finish, or rename it if it is whole.")
    if not head and any(path.with_name(path.name + ending).exists() for ending in _DOWNLOADING):
        raise InputError(f"{path.name} is empty: it stands in for a half-finished download. {_AGAIN}.")
    if name.startswith("~$") and not head.startswith(b"PK"):
        raise InputError(f"{path.name} is Excel's lock on an open workbook. Give {path.name[2:]} itself.")
    if name.endswith((".kml", ".kmz")) and head.lstrip().startswith((b"<", b"PK")):
        raise InputError(f"{path.name} is KML, which is not read. Save it from a GIS as GeoJSON or a GeoPackage.")
    ending = next(filter(name.endswith, SHAPEFILE_SIDECARS), ".dbf" if _is_dbase(head) else "")
    if ending:
        raise InputError(f"{path.name} is only the {SHAPEFILE_SIDECARS[ending]} ({ending}) of a shapefile. {wanted}")
    for opening, what in _OPENINGS.items():
        if head.startswith(opening) or head.lstrip().lower().startswith(opening):
            raise InputError(f"{path.name} is {what}.")


def _is_dbase(head: bytes) -> bool:
    if len(head) < 64:
        return False
    version, month, day, header_bytes = struct.unpack("<BxBB4xH", head[:10])
    return version == 3 and 1 <= month <= 12 and 1 <= day <= 31 and header_bytes % 32 == 1
