"""Statistics of single plans. `part` is Democratic votes or a group's people, and `whole` is the matching total."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography.state import State, population_deviations
from engine.kernels import kernel
from engine.numerals import probably_percent
from engine.progress import Progress, silent
from engine.threads import run_ranges

SWING = 0.04
"""The standard deviation of a district's share about its past result. A convention, from Dave's Redistricting."""
TIE = 1e-12
"""Values this near are equal, so that the order of a sum cannot decide which side of another value a plan is on."""

_ROWS = 4096


@kernel(_nrt=False)
def _add_by_district(plans: Ints, values: Floats, totals: Floats) -> None:
    """Adds values[P, n] into totals[m, I, n] by the labels of plans[m, P]."""
    for plan in range(plans.shape[0]):
        for precinct in range(plans.shape[1]):
            district = plans[plan, precinct]
            for column in range(values.shape[1]):
                totals[plan, district, column] += values[precinct, column]


def district_totals(plans: Ints, districts: int, values: Floats | Ints, progress: Progress = silent) -> Floats:
    """float[M, I] or [M, I, n]: the sums of values[P] or [P, n] over each district of plans[M, P]."""
    given = np.array(values, dtype=np.float64, order="C")
    if plans.ndim != 2 or given.ndim not in (1, 2) or len(given) != plans.shape[1]:
        raise InputError(f"Plans of shape {plans.shape} need a value or a row a precinct, not {given.shape}.")
    columns = given.reshape(len(given), -1)
    totals = np.zeros((len(plans), districts, columns.shape[1]))

    def add(start: int, stop: int) -> None:
        chunk = plans[start:stop]
        if chunk.min() < 0 or chunk.max() >= districts:
            raise InputError(f"Number the districts of each plan from 0 to {districts - 1}.")
        _add_by_district(np.array(chunk, dtype=np.uint8, order="C"), columns, totals[start:stop])

    run_ranges(add, len(plans), _ROWS, "Adding up districts", progress)
    return totals if given.ndim == 2 else totals[:, :, 0]


def largest_deviation(state: State, plans: Ints, progress: Progress = silent) -> Floats:
    """Returns [M]: how far the most unequal district is from the ideal population, as a share of it."""
    people = district_totals(plans, state.districts, state.graph.population, progress)
    return np.asarray(population_deviations(people).max(axis=1))


def district_shares(part: Floats, whole: Floats) -> Floats:
    """Returns the shares [M, I] from district totals. A district with a total of 0 gets NaN."""
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def ranked_shares(part: Floats, whole: Floats) -> Floats:
    """Returns each plan's shares [M, I] in ascending order. If one is undefined, all of that plan's are NaN."""
    return ranked_mean_shares(district_shares(part, whole)[np.newaxis])


def ranked_mean_shares(shares: Floats) -> Floats:
    """Returns [M, I]: each district's mean over the elections of shares[E, M, I], in ascending order."""
    ranked = np.sort(shares.mean(axis=0), axis=1)
    ranked[np.isnan(ranked).any(axis=1)] = np.nan
    return ranked


def checked_swing(swing: float) -> float:
    if not 0.001 <= swing <= 0.5:
        hint = probably_percent(swing) if swing <= 50 else ""
        raise InputError(f"The swing is {swing:g}. Give a share from 0.001 to 0.5, such as {SWING}.{hint}")
    return float(swing)


def win_chances(shares: Floats, swing: float = SWING) -> Floats:
    """The chance q = Φ((v − ½) / swing) that a district with the Democratic share v is won."""
    from scipy.special import ndtr

    return np.asarray(ndtr((shares - 0.5) / swing))


def expected_seats(shares: Floats, swing: float = SWING) -> Floats:
    """Returns [M]: the sum of the win chances q, averaged over the elections of shares[E, M, I]. NaN if a share is."""
    return mean_total(win_chances(shares, swing))


def competitive_seats(shares: Floats, swing: float = SWING) -> Floats:
    """Returns [M]: the sum of 4q(1 − q), averaged over the elections as in `expected_seats`."""
    return mean_total(competitiveness(win_chances(shares, swing)))


def competitiveness(chances: Floats) -> Floats:
    """Returns 4q(1 − q) for each chance q of a win: 1 for a toss-up, and 0 for a safe district."""
    return 4 * chances * (1 - chances)


def mean_total(values: Floats) -> Floats:
    """Returns [M]: values[E, M, I] averaged over the elections and added up over the districts."""
    return _sum_in_any_order(values.mean(axis=0))


def rank_deviation(ranked: Floats, centre: Floats) -> Floats:
    """[M]: the root mean square distance of ranked shares [M, I] from centre[I]."""
    return np.asarray(np.sqrt(((ranked - centre) ** 2).mean(axis=1)))


def seats(part: Floats, whole: Floats) -> Floats:
    """Returns [M]: the number of districts with a share above one half. An exact tie does not count."""
    return (2 * part > whole).sum(axis=1).astype(np.float64)


def efficiency_gap(dem: Floats, both: Floats) -> Floats:
    """[M]: Republican less Democratic wasted votes, over all votes. Positive favours Democrats.

    A loser wastes every vote and a winner those above one half. In a tie neither side wastes more.
    """
    rep = both - dem
    advantage = np.where(dem > rep, rep - (dem - both / 2), np.where(rep > dem, (rep - both / 2) - dem, 0.0))
    return district_shares(_sum_in_any_order(advantage), _sum_in_any_order(both))


def mean_median(dem: Floats, both: Floats) -> Floats:
    """[M]: the median district's Democratic share less the mean. Positive favours Democrats."""
    ranked = ranked_shares(dem, both)
    return np.median(ranked, axis=1) - ranked.mean(axis=1)


def swung_seats(dem: Floats, both: Floats, statewide: float) -> Floats:
    """Returns [M]: Democratic seats after a uniform swing that brings the statewide share to `statewide`.

    A tied district counts as half a seat.
    """
    shift = statewide - district_shares(dem.sum(axis=1), both.sum(axis=1))
    margins = district_shares(dem, both) + shift[:, None] - 0.5
    return np.asarray((np.sign(margins) * (np.abs(margins) > TIE) + 1).sum(axis=1) / 2)


def partisan_bias(dem: Floats, both: Floats) -> Floats:
    """[M]: the Democratic share of the seats at a statewide tie, less one half. Positive favours Democrats."""
    return swung_seats(dem, both, 0.5) / dem.shape[1] - 0.5


def declination(dem: Floats, both: Floats) -> Floats:
    """Returns [M]: Warrington's declination, from −1 to 1, with its sign reversed so that positive favours Democrats.

    It is NaN unless each party wins a district.
    """
    margins, angles = ranked_shares(dem, both) - 0.5, []
    for wins in margins.clip(min=0), (-margins).clip(min=0):
        count = (wins > 0).sum(axis=1)
        angles.append(np.arctan(district_shares(2 * dem.shape[1] * wins.sum(axis=1), count**2)))
    return np.asarray((angles[1] - angles[0]) * 2 / np.pi)


def mean_polsby_popper(iso: Floats) -> Floats:
    """[M]: the mean of 4π·area/perimeter², from isoperimetric scores [M, I]. A circle scores 1."""
    return _sum_in_any_order(4 * np.pi / iso) / iso.shape[1]


def _sum_in_any_order(values: Floats) -> Floats:
    """Returns row sums whose rounding does not depend on how districts are numbered, so that equal plans tie."""
    return np.sort(values, axis=1).sum(axis=1)
