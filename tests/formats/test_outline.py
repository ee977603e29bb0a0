import pytest

from stochnpv import InputError
from stochnpv.formats.outline import OutlineLink, OutlineRow, parents_by_level, resolve


def links(items):
    return {items[at].id: ", ".join(map(str, bounds.predecessors)) for at, bounds in resolve(items).items()}


def phase(into=(), out=()):
    """In the summary, "late" is listed first, but waits for "before"; "long" starts first and finishes last."""
    return [
        OutlineRow("before", mean=2),
        OutlineRow("phase", ties=into),
        OutlineRow("late", parent=1, ties=[OutlineLink(0)], mean=1),
        OutlineRow("inner", parent=1),
        OutlineRow("long", parent=3, mean=9),
        OutlineRow("short", parent=3, ties=[OutlineLink(4, "SS", 1)], mean=1),
        OutlineRow("after", ties=out, mean=1),
    ]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("FS", "late FS+2, long FS+2, short FS+2"),
        ("FF", "late FF+2, long FF+2, short FF+2"),
        ("SS", "long SS+2"),
        ("SF", "long SF+2"),
    ],
)
def test_links_from_a_summary(kind, expected):
    assert links(phase(out=[OutlineLink(1, kind, 2)]))["after"] == expected


@pytest.mark.parametrize(
    ("kind", "held"), [("FS", "late long short"), ("SS", "late long short"), ("FF", "long"), ("SF", "long")]
)
def test_links_to_a_summary(kind, held):
    found = links(phase(into=[OutlineLink(0, kind, -1)]))
    assert [name for name in found if f"before {kind}-1" in found[name]] == held.split()


def test_a_release_time_holds_at_every_depth():
    items = [
        OutlineRow("s", not_before=3),
        OutlineRow("t", 0),
        OutlineRow("a", 1),
        OutlineRow("b", 1, not_before=5),
        OutlineRow("c"),
    ]
    assert [bounds.not_before for bounds in resolve(items).values()] == [3, 5, 0]


def two_phases(size, chained):
    items = []
    for name in "ab":
        head = len(items)
        items.append(OutlineRow(name, ties=[OutlineLink(0)] if head else []))
        items += [OutlineRow(f"{name}{k}", head, [OutlineLink(head + k)] if k and chained else []) for k in range(size)]
    return items


def test_large_summaries_are_joined_by_their_ends():
    found = links(two_phases(2000, chained=True))
    assert (found["b0"], found["b1"]) == ("a1999", "b0")


def test_limits():
    with pytest.raises(InputError, match="1,000,000 links"):
        resolve(two_phases(1001, chained=False))
    with pytest.raises(InputError, match="row 1: the outline loops"):
        resolve([OutlineRow("a", 1, place="row 1"), OutlineRow("b", 0)])


def test_levels():
    assert parents_by_level([1, 2, 4, 3, 2, 1]) == [None, 0, 1, 1, 0, None]
