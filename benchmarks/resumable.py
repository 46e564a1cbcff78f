"""Long experiments that take up where they stopped. Their checkpoints are in the cache folder."""

import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from platformdirs import user_cache_path

from engine.atomic import replacing

_STEPS_A_CHECKPOINT = 20_000_000


def in_stages(key: object, steps: int, advance: Callable[[Any, int], Any]) -> Any:
    """Calls `advance(what it last returned or None, steps in all)` up to `steps`. `key` names the experiment.

    After a change to the sampler, delete the folder `benchmarks/stages` in the cache.
    """
    folder = user_cache_path("districtionary", appauthor=False) / "benchmarks" / "stages"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / hashlib.sha256(repr((key, steps)).encode()).hexdigest()[:16]
    done, result = pickle.loads(path.read_bytes()) if path.exists() else (0, None)
    while done < steps:
        done = min(done + _STEPS_A_CHECKPOINT, steps)
        result = advance(result, done)
        with replacing(path) as scratch:
            scratch.write_bytes(pickle.dumps((done, result)))
    return result


def remembered(key: object, compute: Callable[[], Any]) -> Any:
    """Returns the stored result of an experiment that has one stage, computing it if there is none."""
    return in_stages(key, 1, lambda *_: compute())
