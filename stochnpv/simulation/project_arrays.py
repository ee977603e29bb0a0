"""A project as the arrays that the simulator reads.

Activity `j` has two *events*: its start, `2j`, and its finish, `2j + 1`. The last event is the project's start.
An event waits for gates, and when it happens it opens others: at once, or through a *timer*.
"""

from typing import NamedTuple

import numpy as np

from stochnpv.compiled.resource_words import ResourceWords, encode_resources
from stochnpv.model.gates import ORIGIN, Gates
from stochnpv.model.project import Project
from stochnpv.simulation.risk_draws import RiskDraws

SCREENED = 8
"""Whether activities fit is first judged for 64 at a time, on this many of the scarcest resources."""
LEVELS = 32

CASH = np.dtype([("cost", "f8"), ("cost_rate", "f8"), ("revenue", "f8")])
TIMER = np.dtype(
    [
        ("target", "i8"),
        ("share", "f8"),
        ("lag", "f8"),
        ("work", "f8"),
        ("own", "i4"),
        ("commits", "i2"),
        ("calendar", "i2"),
    ]
)
"""A timer opens a gate of its `target` event or, if it `commits`, ends any hold on that start. `work` is the mean
duration of a target that is a finish, which has that much less of its tail ahead. `own` is the column of the draws
that has the source's duration before any risk. `calendar` is that of the lag."""
LANE = np.dtype([("word", "i8"), ("shift", "i8"), ("mask", "i8"), ("top", "i8")])
"""Where a resource's free room is in the lanes, in coarse levels, and the highest level that is ever needed."""


class CashTerms(NamedTuple):
    """`discount` is per unit of the project's clock. The others are the project's own."""

    discount: float
    payoff: float
    overhead: float
    deadline: float
    late_cost_rate: float


class ProjectArrays(NamedTuple):
    """All that stays the same from run to run."""

    cash: np.ndarray
    terms: CashTerms
    under_way: np.ndarray  # the activities that are running at time 0
    waits: np.ndarray  # by event: how many gates it waits for, with the work itself for a finish
    free: np.ndarray  # the starts that wait for nothing
    first_target: np.ndarray  # by event: where its part of `targets` begins
    targets: np.ndarray
    first_timer: np.ndarray
    timers: np.ndarray
    resource_words: ResourceWords
    screened: np.ndarray
    levels: np.ndarray  # by activity and screened resource: the level that it needs
    load: np.ndarray  # by activity: the sum of its shares of the capacities
    first_exposed: np.ndarray  # by risk that has a cost: where its part of `exposed` begins
    exposed: np.ndarray


def project_arrays(project: Project, gates: Gates, risk_draws: RiskDraws) -> ProjectArrays:
    exposed = [risk_draws.members[k] for k in risk_draws.costly]
    activities, origin = project.activities, 2 * len(project.activities)
    waits, at_once, timed = np.tile([0, 1], len(activities)), [], []
    for j, both in enumerate(zip(gates.start, gates.finish, strict=True)):
        for target, own in enumerate(both, 2 * j):
            waits[target] += len(own)
            work = gates.means[j] * gates.clock.scale(gates.calendars[j]) if target & 1 else 0.0
            for source, share, lag, calendar in own:
                event, within = origin if source == ORIGIN else 2 * source + (share == 1), share % 1
                # A finish waits for working time, which takes a timer.
                if within or lag or (target & 1 and gates.calendars[source] != gates.calendars[j]):
                    column = risk_draws.column_before_risks(source)
                    timed.append((event, (target, within, lag, work, column, False, calendar)))
                else:
                    at_once.append((event, target))
    for event, due in gates.commitments.items():
        timed += [(event, (2 * i, 0, time, 0, 0, True, gates.calendars[event >> 1])) for i, time in due.items()]
    running, resource_words = np.array([activity.running for activity in activities]), encode_resources(project)[0]
    first_target, targets = _by_event(at_once, origin, np.dtype(np.uint32))
    first_timer, timers = _by_event(timed, origin, TIMER)
    screened, levels = _screened(resource_words, np.array(gates.means))
    discount = project.discount_rate * gates.clock.pace
    terms = discount, project.payoff, project.overhead, project.deadline or 0, project.late_cost_rate
    return ProjectArrays(
        cash=np.array([(0 if a.running else a.cost, a.cost_rate, a.revenue) for a in activities], dtype=CASH),
        terms=CashTerms(*map(float, terms)),
        under_way=np.flatnonzero(running).astype(np.uint32),
        waits=waits.astype(np.int32),
        free=2 * np.flatnonzero((waits[::2] == 0) & ~running).astype(np.uint32),
        first_target=first_target,
        targets=targets,
        first_timer=first_timer,
        timers=timers,
        resource_words=resource_words,
        screened=screened,
        levels=levels,
        load=np.array([sum(d / project.resources[r] for r, d in a.demands.items() if d) for a in activities], float),
        first_exposed=np.cumsum([0, *map(len, exposed)], dtype=np.uint32),
        exposed=np.array([i for own in exposed for i in own], dtype=np.uint32),
    )


def _by_event(pairs: list, last: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    pairs.sort()
    first = np.searchsorted([event for event, _ in pairs], np.arange(last + 2))
    return first.astype(np.uint32), np.array([item for _, item in pairs], dtype=dtype)


def _screened(resource_words: ResourceWords, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    found = []
    for word, guard in enumerate(resource_words.guard.tolist()):
        low = 0
        for high in (bit for bit in range(64) if guard >> bit & 1):
            mask = (1 << high - low) - 1
            demands, room = resource_words.demand[:, word] >> low & mask, ~int(resource_words.empty[word]) >> low & mask
            coarse = (int(demands.max()) // LEVELS).bit_length()
            lane = word, low + coarse, mask >> coarse, int(demands.max()) >> coarse
            found.append((-float(demands @ means) / max(room, 1), lane, demands >> coarse))
            low = high + 1
    scarcest = sorted(found, key=lambda item: item[:2])[:SCREENED]
    levels = np.array([level for *_, level in scarcest], dtype=np.uint8).reshape(-1, len(means))
    return np.array([lane for _, lane, _ in scarcest], dtype=LANE), levels.T.copy()
