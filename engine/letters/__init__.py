"""Districts become letters: the pool of distinct districts, its HccUltraFit dendrogram, and the cuts of that."""

from engine.letters.dendrogram import Dendrogram, cluster_districts
from engine.letters.linkage import hcc_linkage
from engine.letters.pool import DistrictPool, pool_districts
from engine.letters.tree import Alphabet, LetterTree, Split, letter_tree

__all__ = [
    "Alphabet",
    "Dendrogram",
    "DistrictPool",
    "LetterTree",
    "Split",
    "cluster_districts",
    "hcc_linkage",
    "letter_tree",
    "pool_districts",
]
