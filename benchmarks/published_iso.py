"""Mean ranked isoperimetric scores on Connecticut, beside those published with CycleWalk.jl."""

import numpy as np

from benchmarks.common import Row, connecticut, print_table
from engine.sampling import SamplerSettings, effective_sample_size, iso_scores, sample_plans

PUBLISHED = (27.32, 30.36, 33.27, 36.50, 41.80)  # γ = 0.25, iso weight 0.3, tolerance 2%
ALLOWED_ERROR = 0.01


def measure(quick: bool = False) -> list[Row]:
    state = connecticut()
    settings = SamplerSettings(plans=10_000 if quick else 60_000, gamma=0.25, iso=0.3, seed=1)
    scores = [iso_scores(state.graph, chunk, state.districts) for chunk in sample_plans(state, settings)]
    ranked = np.sort(np.concatenate(scores), axis=1)
    rows = []
    for rank, (series, published) in enumerate(zip(ranked.T, PUBLISHED, strict=True), start=1):
        standard_error = series.std() / np.sqrt(effective_sample_size(series))
        error = series.mean() / published - 1
        rows.append(
            Row(
                work=f"Mean iso score of rank {rank}, γ=0.25, iso 0.3",
                ours=f"{series.mean():.2f} ± {standard_error:.2f}",
                beside=f"CycleWalk.jl, published: {published:.2f}",
                ratio=f"{error:+.2%}",
                target=f"within {ALLOWED_ERROR:.0%}",
                met=bool(abs(error) <= ALLOWED_ERROR),
            )
        )
    return rows


if __name__ == "__main__":
    print_table(measure())
