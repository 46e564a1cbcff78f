"""The statistics and the test of a finding, one plan and one district at a time. None stands for undefined."""

import math
from collections import Counter
from statistics import NormalDist, fmean

TIE = 1e-12


def shares(plan, districts, election):
    dem, both = [0.0] * districts, [0.0] * districts
    for district, d, r in zip(plan, election.dem, election.rep, strict=True):
        dem[district] += d
        both[district] += d + r
    return [d / b for d, b in zip(dem, both, strict=True)] if all(both) else None


def chances(plan, districts, elections, swing):
    """By election and district."""
    by_election = [shares(plan, districts, one) for one in elections]
    return None if None in by_election else [[NormalDist(0.5, swing).cdf(v) for v in one] for one in by_election]


def ranked(plan, districts, elections):
    return sorted(map(fmean, zip(*(shares(plan, districts, one) for one in elections), strict=True)))


def statistics(plan, districts, elections, swing, centre):
    found = chances(plan, districts, elections, swing)
    return [
        fmean(sum(one) for one in found),
        fmean(sum(4 * q * (1 - q) for q in one) for one in found),
        math.dist(ranked(plan, districts, elections), centre) / math.sqrt(districts),
    ]


def _reaches(value, mark, low):
    return value <= mark + TIE if low else value >= mark - TIE


def _share(values, weights, mark, low):
    return sum(w for value, w in zip(values, weights, strict=True) if _reaches(value, mark, low)) / sum(weights)


def _tail(statistic, one_sided):
    return min(1, one_sided(False) if statistic == 2 else 2 * min(one_sided(True), one_sided(False)))


def joint_test(own, sampled, weights, size):
    """(the p of each statistic, the overall p), for a run of this effective size."""
    tails = [
        _tail(s, lambda low, s=s: (1 + size * _share([row[s] for row in sampled], weights, own[s], low)) / (1 + size))
        for s in range(3)
    ]
    tenths = [min(int(10 * (sum(weights[:at]) + w / 2) / sum(weights)), 9) for at, w in enumerate(weights)]
    as_unusual = 0
    for row, weight, tenth in zip(sampled, weights, tenths, strict=True):
        others = [at for at, other in enumerate(tenths) if other != tenth]

        def one_sided(s, low, row=row, others=others):
            share = _share([sampled[at][s] for at in others], [weights[at] for at in others], row[s], low)
            return (1 + _reaches(own[s], row[s], low) + (size - 1) * share) / (1 + size)

        score = min(_tail(s, lambda low, s=s, one_sided=one_sided: one_sided(s, low)) for s in range(3))
        as_unusual += weight * (score <= min(tails) * (1 + 1e-9))
    return tails, (1 + size * as_unusual / sum(weights)) / (1 + size)


def plain_min_p(own, sampled):
    """The textbook test, for independent plans of equal weight."""
    everyone = [own, *sampled]
    ones = [1] * len(everyone)
    scores = [
        min(
            _tail(s, lambda low, s=s, row=row: _share([one[s] for one in everyone], ones, row[s], low))
            for s in range(3)
        )
        for row in everyone
    ]
    return fmean(score <= scores[0] + TIE for score in scores)


def county_seats(plan, districts, elections, swing, county, people):
    by_district = list(map(fmean, zip(*chances(plan, districts, elections, swing), strict=True)))
    totals, sizes, parts = Counter(), Counter(plan), Counter()
    for district, count in zip(plan, people, strict=True):
        totals[district] += count
    for district, code, count in zip(plan, county, people, strict=True):
        parts[code] += by_district[district] * (count / totals[district] if totals[district] else 1 / sizes[district])
    return parts


def pieces(plan, county, people, code):
    held = Counter()
    for district, own, count in zip(plan, county, people, strict=True):
        held[district] += count * (own == code)
    return sorted((count for count in held.values() if count), reverse=True)


def swung_seats(dem, both, statewide):
    moved = [d / b + statewide - sum(dem) / sum(both) for d, b in zip(dem, both, strict=True)]
    return sum(0.5 if abs(share - 0.5) <= TIE else share > 0.5 for share in moved)


def declination(dem, both):
    """As Warrington draws it, with the sign turned."""
    found = [d / b for d, b in zip(dem, both, strict=True)]
    won, lost = [v for v in found if v > 0.5], [v for v in found if v < 0.5]
    if not (won and lost):
        return None
    up = math.atan2(fmean(won) - 0.5, len(won) / len(found) / 2)
    down = math.atan2(0.5 - fmean(lost), len(lost) / len(found) / 2)
    return -2 * (up - down) / math.pi
