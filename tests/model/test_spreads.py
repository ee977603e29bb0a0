import pytest

from stochnpv import InputError, MeanCV, ThreePoint
from stochnpv.model.durations import moments
from stochnpv.model.spreads import NAMED, parse_spread
from stochnpv.model.value_checks import duration_problems

VARIANCES_AT_9 = {"none": 0, "exp": 81, "u1": 9 / 3, "u2": 81 / 3, "b1": 9 / 3, "b2": 81 / 3}


@pytest.mark.parametrize("name", [name for name in NAMED if name != "typical"])
def test_named_spreads_keep_the_mean_and_have_the_literature_s_variance(name):
    for mean in (0.2, 1, 9):
        duration = parse_spread(name)(mean)
        assert not list(duration_problems(duration))
        assert moments(duration).mean == pytest.approx(mean)
    assert (moments(duration).cv * 9) ** 2 == pytest.approx(VARIANCES_AT_9[name])


@pytest.mark.parametrize("spread", ["0.5,2", " 0.5, 2", (0.5, 2)])
def test_factors_widen_only_bare_durations(spread):
    assert list(map(parse_spread(spread), [4, 0, MeanCV(4, 0.1)])) == [ThreePoint(2, 4, 8), 0, MeanCV(4, 0.1)]


@pytest.mark.parametrize("spread", ["wide", "1.4,0.9", "0.9", "0,9,1,4", "-1,2", "0.9,inf", "nan,2", 3])
def test_refusals(spread):
    with pytest.raises(InputError, match="--spread"):
        parse_spread(spread)
