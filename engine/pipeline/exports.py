"""Writes what a run has come to, as files for other tools."""

from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.pipeline.analysis import Analysis
from engine.pipeline.library import Library
from engine.pipeline.setting import Setting
from engine.pipeline.tables import Columns, flux_table, letter_features, weights_table, word_features, write_table
from engine.progress import Progress, silent
from engine.workspace.files import replacing

EXPORTS = ("plans", "letters", "words", "weights", "flux", "phi", "dendrogram")


def export_run(
    library: Library,
    run: str,
    path: Path,
    what: str = "plans",
    format: str | None = None,
    setting: Setting | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Writes one of `EXPORTS`, and returns warnings. `format` is for plans; all else goes by extension."""
    # Imported here because the writers take a second to load.
    from engine.formats import write_regions
    from engine.formats.ensembles import write_ensemble

    if what not in EXPORTS:
        raise InputError(f"There is no {what!r} to export. Choose from {', '.join(EXPORTS)}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
    if what == "plans":
        ensemble = library.ensemble(run)
        details = {"format": format, "weights": ensemble.weights, "measure": ensemble.record.measure}
        return write_ensemble(path, ensemble.state, ensemble.plans, **details, progress=progress)  # type: ignore[arg-type]
    if format is not None:
        raise InputError(f"--format is for plans. The format of the {what} follows the file's extension.")
    _check_extension(path, what)
    analysis, setting = library.analysis(run), setting or Setting()
    caveats = list(analysis.caveats(Setting() if what == "dendrogram" else setting).values())
    if what == "dendrogram":
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.save(file, analysis.dendrogram.linkage)
    elif what in ("letters", "words"):
        alphabet = analysis.alphabet(setting, progress)
        if what == "letters":
            facts = letter_features(alphabet, range(len(alphabet.letters)))
        else:
            facts = word_features(dict(enumerate(analysis.cover(setting, progress).words.tolist())).items())
        facts = [fact | {"approximation": caveats[0]} if caveats else fact for fact in facts]
        write_regions(path, analysis.ensemble.state, alphabet.letters, [fact["letter"] for fact in facts], facts)
    else:
        write_table(path, _table(analysis, what, setting, progress), caveats)
    return caveats


def _check_extension(path: Path, what: str) -> None:
    maps = (".gpkg", ".geojson")
    allowed = {"dendrogram": (".npy",), "letters": maps, "words": maps}.get(what, (".csv", ".parquet"))
    if path.suffix.lower() not in allowed:
        raise InputError(f"To export the {what}, end the file's name in {' or '.join(allowed)}.")


def _table(analysis: Analysis, what: str, setting: Setting, progress: Progress) -> Columns:
    strata = analysis.strata(setting, progress)
    if what == "weights":
        return weights_table(analysis.cover(setting, progress), strata)
    if what == "flux":
        return flux_table(strata)
    assert strata.phi is not None
    entries = strata.phi.tocoo()
    return {"plan": entries.row, "word": entries.col, "phi": entries.data}
