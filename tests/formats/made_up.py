"""A made-up state of twelve square precincts, written in every format."""

import gzip
import json
import struct
from zipfile import ZIP_STORED, ZipFile

import geopandas
import networkx as nx
import numpy as np
import openpyxl
import pandas
import shapely

IDS = [f"09001{number:06}" for number in range(101, 113)]
PEOPLE = list(range(100, 112))
PLAN = [0, 0, 1, 1] * 3
PAIRS = sorted([(at, at + 1) for at in range(12) if at % 4 < 3] + [(at, at + 4) for at in range(8)])


def cell(west, south, east, north):
    """In degrees, where a precinct is 1 by 1."""
    return shapely.box(-73 + west / 64, 41 + south / 64, -73 + east / 64, 41 + north / 64)


def precincts():
    columns = {
        "GEOID20": IDS,
        "NAME": [f"Peña {at}" for at in range(12)],
        "TOTPOP": PEOPLE,
        "PRES20D": [30 + at for at in range(12)],
        "PRES20R": [60 - at for at in range(12)],
        "CD": [district + 1 for district in PLAN],
    }
    squares = [cell(at % 4, at // 4, at % 4 + 1, at // 4 + 1) for at in range(12)]
    return geopandas.GeoDataFrame(columns, geometry=squares, crs=4326)


def districts():
    """They cut across the third column of precincts, and reach past the state."""
    return geopandas.GeoDataFrame(
        {"DISTRICT": ["02", "01"]}, geometry=[cell(2.3, -1, 5, 4), cell(-1, -1, 2.3, 4)], crs=4326
    )


def neighbours(frame):
    """By row."""
    return [
        [b for b, other in enumerate(frame.geometry) if a != b and shape.intersection(other).length > 0]
        for a, shape in enumerate(frame.geometry)
    ]


def graph(frame):
    network = nx.Graph()
    network.add_nodes_from(enumerate(frame.drop(columns="geometry").to_dict("records")))
    network.add_edges_from((a, b) for a, others in enumerate(neighbours(frame)) for b in others)
    return network


def zipped(path, members):
    with ZipFile(path, "w", ZIP_STORED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def shapefile_parts(frame, folder, name="parts"):
    frame.to_file(folder / f"{name}.shp")
    return {path.name: path.read_bytes() for path in sorted(folder.glob(f"{name}.*"))}


def write(frame, folder, form):
    """`form` is the file's ending."""
    path = folder / f"state.{form}"
    if form == "parquet":
        frame.to_parquet(path, compression=None)
    elif form == "zip":
        members = {f"My data/{name}": data for name, data in shapefile_parts(frame, folder).items()}
        zipped(path, {**members, "__MACOSX/My data/._parts.shp": b"\0\5", "My data/.DS_Store": b"\0"})
    elif form in ("json", "json.gz"):
        data = json.dumps(nx.adjacency_data(graph(frame))).encode()
        path.write_bytes(gzip.compress(data, mtime=0) if form.endswith("gz") else data)
    elif form == "bendl":
        from binary_ensemble import BendlEncoder

        with BendlEncoder(path, overwrite=True) as bundle:
            bundle.add_graph(graph(frame), sort=None)
            with bundle.ben_stream() as stream:
                stream.write(frame["CD"].tolist())
    elif form in ("rds", "rda"):
        content = r_bytes(redist_map(frame)) if form == "rds" else r_pairs({"map": redist_map(frame)})
        path.write_bytes((b"RDX2\n" if form == "rda" else b"") + b"X\n" + _ints(2, 0x40000, 0x20300) + content)
    elif form == "dra.zip":
        zipped(path, dra_members(frame))
    else:
        frame.to_file(path)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def dra_members(frame):
    features = [
        {
            "properties": {
                "id": row.GEOID20,
                "name": row.NAME,
                "datasets": {"T_20_CENS": {"Total": row.TOTPOP}, "E_20_PRES": {"Dem": row.PRES20D, "Rep": row.PRES20R}},
            },
            "geometry": shapely.geometry.mapping(row.geometry),
        }
        for row in frame.itertuples()
    ]
    ids = frame["GEOID20"].tolist()
    listed = {ids[a]: [ids[b] for b in others] for a, others in enumerate(neighbours(frame))}
    return {"CT.geojson": json.dumps({"features": features}), "CT_2020_graph.json": json.dumps(listed)}


def redist_map(frame):
    """As (value, attributes), the form that `r_bytes` takes."""

    def polygon(shape):
        rings = [np.array(ring.coords) for ring in (shape.exterior, *shape.interiors)]
        return [(ring.ravel("F"), {"dim": np.array(ring.shape)}) for ring in rings]

    outlines = [
        ([polygon(part) for part in shapely.get_parts(shape)], {"class": ["XY", "MULTIPOLYGON", "sfg"]})
        for shape in frame.geometry
    ]
    columns = {
        name: values.to_numpy() if pandas.api.types.is_numeric_dtype(values) else values.tolist()
        for name, values in frame.drop(columns="geometry").items()
    }
    columns["adj"] = [np.array(others, dtype=int) for others in neighbours(frame)]
    columns["geometry"] = (outlines, {"crs": ([[frame.crs.to_wkt()]], {"names": ["wkt"]})})
    about = {"sf_column": ["geometry"], "pop_col": ["TOTPOP"], "adj_col": ["adj"], "existing_col": ["CD"]}
    classes = ["redist_map", "sf", "data.frame"]
    return list(columns.values()), {"names": list(columns), "class": classes, "ndists": np.array([2]), **about}


def r_bytes(value):
    """R's XDR serialization of arrays, lists of strings and lists."""
    value, attributes = value if isinstance(value, tuple) else (value, {})
    if isinstance(value, np.ndarray):
        kind, body = (13, value.astype(">i4")) if value.dtype.kind == "i" else (14, value.astype(">f8"))
        body = body.tobytes()
    elif all(isinstance(member, str) for member in value):
        kind, body = 16, b"".join(map(_r_text, value))
    else:
        kind, body = 19, b"".join(map(r_bytes, value))
    return _ints(kind | bool(attributes) << 9, len(value)) + body + (r_pairs(attributes) if attributes else b"")


def r_pairs(values):
    return b"".join(_ints(2 | 1 << 10, 1) + _r_text(key) + r_bytes(value) for key, value in values.items()) + _ints(254)


def _r_text(text):
    return _ints(9 | 8 << 12, len(text.encode())) + text.encode()


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def by_id(state):
    """All that a state says, in a form that does not depend on the order of its precincts."""
    order, graph = state.id_order, state.graph
    ends = (tuple(sorted((state.ids[a], state.ids[b]))) for a, b in graph.edges)
    return {
        "names": [(state.ids[at], state.names[at]) for at in order],
        "measures": [values[order].tolist() for values in (graph.population, graph.area, graph.border_length)],
        "edges": dict(zip(ends, graph.edge_length.tolist(), strict=True)),
        "votes": {name: (e.dem[order].tolist(), e.rep[order].tolist()) for name, e in state.elections.items()},
        "plans": {name: (p.assignment[order].tolist(), p.district_names) for name, p in state.reference_plans.items()},
        "shapes": None if state.shapes is None else shapely.to_wkb(state.shapes[order]).tolist(),
        "rest": (state.districts, state.crs, state.notes),
    }


def mutated(data, random):
    """Cut short, or with a few bytes changed, dropped or repeated."""
    data = bytearray(data)
    if random.random() < 0.15:
        return bytes(data[: random.randrange(len(data))])
    filled = [at for at, byte in enumerate(data) if byte]
    for _ in range(random.choice((1, 1, 2, 5))):
        data = data or bytearray(1)
        at = min(random.choice(filled) + random.choice((0, 0, 0, 1, 3)), len(data) - 1)
        size = random.choice((1, 2, 8, 40))
        match random.randrange(8):
            case 0:
                del data[at : at + size]
            case 1:
                data[at:at] = data[at : at + size]
            case 2:
                data[at : at + 4] = random.choice((b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\xff" * 4, b"\0" * 4))
            case 3 | 4:
                data[at] = random.choice(b'0123456789-e."[]{},')
            case _:
                data[at] = random.randrange(256)
    return bytes(data)
