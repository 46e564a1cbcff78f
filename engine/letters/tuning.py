"""The sizes that steer the clustering's speed and memory. None of them changes its result."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Tests shrink these, so that small inputs take every path."""

    tile_rows: int = 160  # the most districts that are stored as changes to one centre
    coarse_levels: int = 2**16 - 1  # the values that a coarse distance can take
    rim: int = 8  # members, farthest from their cluster's centre, that are tried first as witnesses
    neighbours: int = 128  # clusters listed by a scan
    ahead_share: float = 0.03  # of the live clusters, about this many merge between two looks ahead
    scan_share: float = 0.03  # of the live clusters, the most that are scanned in one round
    scan_stretch: float = 1.5  # a scan looks at most this many times as far as the bounds that it is to raise
    stale_share: float = 0.97  # a cluster is scanned again only when the live clusters have shrunk to this share
    largest_scanned: int = 2**16 - 1  # a lane cannot count the members of a larger cluster
    lane_pairs: int = 1000  # fewer pairs than this are compared one by one
    shared_pairs: int = 1_000_000  # an exact evaluation of more pairs than this is shared among threads
    slice_steps: int = 20_000_000  # roughly, the words or table rows read between two reports of progress
