"""Lets the modules of a release be imported from where they then were."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "engine.formats.bendl_graph": "engine.formats.states.bendl_graph",
    "engine.formats.census_districts": "engine.formats.plans.census_districts",
    "engine.formats.coordinates": "engine.formats.states.coordinates",
    "engine.formats.downloads": "engine.formats.io.downloads",
    "engine.formats.dra_datasets": "engine.formats.states.dra_datasets",
    "engine.formats.dra_package": "engine.formats.states.dra_package",
    "engine.formats.ensembles.parquet": "engine.formats.io.parquet_rows",
    "engine.formats.fetch": "engine.formats.states.fetch",
    "engine.formats.geojson": "engine.formats.regions.geojson",
    "engine.formats.geojson_features": "engine.formats.states.geojson_features",
    "engine.formats.gis_layers": "engine.formats.states.gis_layers",
    "engine.formats.graph_sources": "engine.formats.states.graph_sources",
    "engine.formats.ids": "engine.formats.columns.ids",
    "engine.formats.limits": "engine.formats.io.limits",
    "engine.formats.networkx_json": "engine.formats.states.networkx_json",
    "engine.formats.plan_shapes": "engine.formats.plans.plan_shapes",
    "engine.formats.plan_table": "engine.formats.plans.plan_table",
    "engine.formats.precinct_graph": "engine.formats.states.precinct_graph",
    "engine.formats.precinct_table": "engine.formats.columns.precinct_table",
    "engine.formats.r_data": "engine.formats.io.r_data",
    "engine.formats.redist_map": "engine.formats.states.redist_map",
    "engine.formats.reference_plans": "engine.formats.plans.reference_plans",
    "engine.formats.region_files": "engine.formats.regions.region_files",
    "engine.formats.shape_file": "engine.formats.states.shape_file",
    "engine.formats.source_files": "engine.formats.states.source_files",
    "engine.formats.state_builder": "engine.formats.states.state_builder",
    "engine.formats.state_guess": "engine.formats.states.state_guess",
    "engine.formats.state_reader": "engine.formats.states.state_reader",
    "engine.formats.state_source": "engine.formats.states.state_source",
    "engine.formats.text": "engine.formats.io.text",
    "engine.formats.vote_columns": "engine.formats.columns.vote_columns",
    "engine.formats.workbook": "engine.formats.io.workbook",
    "engine.geography.mending": "engine.geography.repair",
    "engine.geography.wording": "engine.wording",
    "engine.pipeline.shelf": "engine.pipeline.disk_cache",
    "engine.measures.carrying": "engine.measures.shared_beams",
    "engine.analyses.contests": "engine.outcomes.elections",
    "engine.outcomes.names": "engine.outcomes.table",
    "engine.pipeline.alphabets": "engine.analyses.alphabets",
    "engine.pipeline.comparison": "engine.analyses.comparison",
    "engine.pipeline.exports": "engine.output.exports",
    "engine.pipeline.measure_summaries": "engine.output.measure_summaries",
    "engine.pipeline.mixing": "engine.analyses.mixing",
    "engine.pipeline.reconstruction": "engine.analyses.reconstruction",
    "engine.pipeline.sampler": "engine.analyses.sampler",
    "engine.pipeline.sampler_summaries": "engine.output.sampler_summaries",
    "engine.pipeline.statistics": "engine.analyses.statistics",
    "engine.pipeline.summaries": "engine.output.summaries",
    "engine.pipeline.sweeps": "engine.analyses.sweeps",
    "engine.pipeline.tables": "engine.output.tables",
    "engine.stratified.gauge": "engine.stratified.live_statistic",
    "engine.stratified.ladder": "engine.stratified.tail_repeat",
    "engine.stratified.tally": "engine.stratified.visits",
}


class Forwarding(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
