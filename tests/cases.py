"""Chooses the cases of a test whose parameters have too many combinations."""

import itertools
import random

import pytest

# How many times longer than its quick form a statistical test is run.
LENGTHS = [1, pytest.param(30, marks=pytest.mark.validate)]


def covering(together, **axes):
    """Return cases in which any `together` parameters take every combination of their values."""
    cases = list(itertools.product(*axes.values()))
    random.Random(0).shuffle(cases)
    groups = {case: set(itertools.combinations(enumerate(case), together)) for case in cases}
    chosen, covered = [], set()
    for least in range(len(groups[cases[0]]), 0, -1):  # first the cases that add the most
        for case in cases:
            if len(groups[case] - covered) >= least:
                chosen.append(case)
                covered |= groups[case]
    return chosen


def each_pair(indirect=(), **axes):
    """Parametrize a test so that each value of a parameter meets each value of every other."""
    return pytest.mark.parametrize(list(axes), covering(2, **axes), indirect=indirect)


def each_triple(indirect=(), **axes):
    """Parametrize a test so that any three parameters take every combination of their values."""
    return pytest.mark.parametrize(list(axes), covering(3, **axes), indirect=indirect)
