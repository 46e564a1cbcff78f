"""A file of shapes, in any format that a state may have, as a GeoPandas table."""

from pathlib import Path
from typing import Any

from engine.formats.states.coordinates import checked_shapes
from engine.formats.states.source_files import read_source


def read_features(path: Path) -> Any:
    """A GeoDataFrame with at least one polygon, in the order of the file's rows."""
    import geopandas

    source = read_source(path, None, [])
    return geopandas.GeoDataFrame(list(source.rows), geometry=checked_shapes(source.shapes, path.name), crs=source.crs)
