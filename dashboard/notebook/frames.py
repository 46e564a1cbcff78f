"""Tables as DataFrames, and as GeoDataFrames where there are shapes."""

from collections.abc import Sequence
from typing import Any

import pandas

from engine.geography import State
from engine.output.tables import Columns


def frame(columns: Columns | Sequence[Any], index: str | None = None, caveats: Sequence[str] = ()) -> pandas.DataFrame:
    """Makes a table from columns or records. As in an export, a column states any approximation."""
    table = pandas.DataFrame(columns)
    if caveats:
        table["approximation"] = " ".join(caveats)
    return table.set_index(index) if index and len(table) else table


def with_shapes(table: pandas.DataFrame, state: State, shapes: Any) -> pandas.DataFrame:
    """Adds the shapes, if there are any, in the state's own projection."""
    import geopandas

    return table if shapes is None else geopandas.GeoDataFrame(table, geometry=list(shapes), crs=state.crs)


def precincts_of(state: State) -> pandas.DataFrame:
    columns: dict[str, Any] = {"id": state.ids, "name": state.names, "population": state.graph.population}
    if counties := state.counties:
        columns["county"] = [counties.names[county] for county in counties.of_precinct]
    columns |= {f"unit_{name}": units for name, units in state.units.items()}
    for name, votes in state.elections.items():
        columns |= {f"{name}_dem": votes.dem, f"{name}_rep": votes.rep}
    for name, people in state.demographics.items():
        columns |= {f"{name}_group": people.group, f"{name}_total": people.total}
    for name, plan in state.reference_plans.items():
        columns[f"plan_{name}"] = [plan.district_names[district] for district in plan.assignment]
    return with_shapes(frame(columns, "id"), state, state.shapes)
