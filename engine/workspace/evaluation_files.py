"""A run's neighbourhoods among another run's kept words, stored so that the beam search need not be repeated."""

import hashlib
from contextlib import suppress

import numpy as np

from engine.errors import InputError
from engine.words import Cover, FittedWords, Neighbourhoods
from engine.workspace.files import publish, read_arrays
from engine.workspace.records import RunRecord
from engine.workspace.store import Workspace


def cover_digest(cover: Cover | FittedWords) -> str:
    """Hashes everything that a plan's neighbourhood depends on within one state."""
    speller = cover.speller
    width = speller.width if isinstance(cover, Cover) else 0
    region = speller.focus.people.tobytes() + speller.focus.nearness.tobytes() if speller.focus else b""
    sizes = np.array([width, *speller.letters.shape, *cover.words.shape], "<i8")
    return hashlib.sha256(
        sizes.tobytes() + speller.letters.tobytes() + cover.words.astype("<i2").tobytes() + region
    ).hexdigest()


def read_evaluation(workspace: Workspace, run: RunRecord, cover: Cover | FittedWords) -> Neighbourhoods | None:
    """Returns None if the evaluation is missing or damaged. Either way it is computed again."""
    path = workspace.folder_of(run.name) / _file_name(run, cover)
    with suppress(InputError):
        return read_arrays(path, Neighbourhoods, words=len(cover.words))
    return None


def write_evaluation(workspace: Workspace, run: RunRecord, cover: Cover, near: Neighbourhoods) -> None:
    with workspace.changing() as scratch:
        staged = scratch / _file_name(run, cover)
        np.savez(staged, offsets=near.offsets, word=near.word, distance=near.distance, uncovered=near.uncovered)
        publish(staged, workspace.folder_of(run.name) / staged.name)


def _file_name(run: RunRecord, cover: Cover | FittedWords) -> str:
    return f"evaluation-{run.fingerprint[:16]}-{cover_digest(cover)[:24]}.npz"
