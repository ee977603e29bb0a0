from itertools import combinations

import pytest

from stochnpv.compiled.resource_words import can_bind, encode_resources
from stochnpv.formats.json_file import from_document
from tests.naive import Naive
from tests.projects import random_document


@pytest.mark.parametrize("seed", range(60))
def test_lanes_and_the_binding_test_agree_with_trying_every_subset(seed):
    document = random_document(seed, size=7, resources=(1, 2, 15)[seed % 3])
    project, naive = from_document(document), Naive(document)
    lanes, ids = encode_resources(project)[0], list(naive.activities)

    def earlier(name):
        return {q for p in naive.activities[name]["predecessors"] for q in {p} | earlier(p)}

    binds = False
    for subset in (subset for size in range(8) for subset in combinations(range(7), size)):
        names = frozenset(ids[i] for i in subset)
        assert naive.fits(names) != (lanes.empty + lanes.demand[list(subset)].sum(axis=0) & lanes.guard).any()
        binds |= not naive.fits(names) and not any(earlier(name) & names for name in names)
    assert can_bind(project) == binds
