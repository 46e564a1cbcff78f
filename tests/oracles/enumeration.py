"""Every plan of a small state with its exact probability, and district scores straight from their definitions."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np


def as_networkx(graph):
    network = nx.empty_graph(graph.precincts)
    network.add_edges_from(graph.edges.tolist())
    return network


def pieces(graph, members):
    return nx.number_connected_components(as_networkx(graph).subgraph(members))


def log_tree_count(graph, members, weight=lambda left, right: 1):
    """Kirchhoff's theorem."""
    if pieces(graph, members) != 1:
        return -math.inf
    network = as_networkx(graph)
    nx.set_edge_attributes(network, {edge: weight(*edge) for edge in network.edges}, "weight")
    adjacency = nx.to_numpy_array(network.subgraph(members))
    laplacian = np.diag(adjacency.sum(axis=0)) - adjacency
    return np.linalg.slogdet(laplacian[1:, 1:])[1]


def iso_score(graph, members):
    members = set(members)
    perimeter = sum(graph.border_length[precinct] for precinct in members)
    for (left, right), length in zip(graph.edges.tolist(), graph.edge_length, strict=True):
        if (left in members) != (right in members):
            perimeter += length
    return perimeter**2 / sum(graph.area[precinct] for precinct in members)


def is_balanced(state, members, tolerance):
    ideal = Fraction(state.graph.total_population, state.districts)
    return abs(int(state.graph.population[list(members)].sum()) - ideal) <= Fraction(str(tolerance)) * ideal


def all_plans(state, tolerance):
    """uint8[plans, P]: each connected, balanced plan once, its districts numbered by first appearance."""
    network = as_networkx(state.graph)
    too_many = (1 + tolerance) * state.graph.total_population / state.districts + 1

    def districts_with(first, free):
        grown = {frozenset([first])}
        while grown:
            yield from (members for members in grown if is_balanced(state, members, tolerance))
            grown = {
                members | {neighbour}
                for members in grown
                if state.graph.population[list(members)].sum() < too_many
                for neighbour in nx.node_boundary(network, members, free)
            }

    def partitions(free, districts):
        if not free or not districts:
            yield from [[]] if not free and not districts else []
            return
        for members in districts_with(min(free), free):
            yield from ([members, *rest] for rest in partitions(free - members, districts - 1))

    plans = []
    for partition in partitions(frozenset(network), state.districts):
        plans.append(np.zeros(state.graph.precincts, np.uint8))
        for label, members in enumerate(partition):
            plans[-1][list(members)] = label
    return np.array(plans, np.uint8).reshape(-1, state.graph.precincts)


def county_splits(state, plan):
    return len(set(zip(state.county_codes, plan.tolist(), strict=True))) - len(set(state.county_codes))


def meets_rules(state, plan, max_splits=None, opportunity=()):
    for name, share, count in opportunity:
        group = state.demographics[name]
        heads = [(group.group[plan == label].sum(), group.total[plan == label].sum()) for label in set(plan.tolist())]
        if sum(total > 0 and Fraction(part) >= Fraction(str(share)) * Fraction(total) for part, total in heads) < count:
            return False
    return max_splits is None or county_splits(state, plan) <= max_splits


def probabilities(state, plans, gamma, iso, county_weight=1, unit_weights=None, **rules):
    """Proportional to trees^(1-gamma) · exp(-iso · Σ perimeter²/area), among the plans that meet the rules."""

    def weight(left, right):
        kinds = [(state.units[name], one) for name, one in (unit_weights or {}).items()]
        kinds += [(state.county_codes, county_weight)] * (county_weight != 1)
        return math.prod(one for names, one in kinds if names[left] == names[right] != "")

    log_weights = np.zeros(len(plans))
    for row, plan in enumerate(plans):
        for label in range(state.districts):
            members = np.flatnonzero(plan == label).tolist()
            log_weights[row] += (1 - gamma) * log_tree_count(state.graph, members, weight)
            log_weights[row] -= iso * iso_score(state.graph, members)
    weights = np.exp(log_weights - log_weights.max()) * [meets_rules(state, plan, **rules) for plan in plans]
    return weights / weights.sum()


def plan_numbers(samples, plans):
    """Each sample's row in `plans`, whatever its labels. KeyError for a sample that is not there."""
    rows = {tuple(plan): row for row, plan in enumerate(plans.tolist())}
    distinct, inverse = np.unique(np.ascontiguousarray(samples).view(f"V{samples.shape[1]}"), return_inverse=True)
    numbers = []
    for sample in distinct.tolist():
        labels = {}
        numbers.append(rows[tuple(labels.setdefault(label, len(labels)) for label in sample)])
    return np.array(numbers)[inverse.ravel()]
