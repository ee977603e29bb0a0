"""Calendars and booked resources in the simulator, the search and `next`, against sums that can be done by hand."""

import math
import random
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import stochnpv
from stochnpv import Activity, Assignment, Calendar, InputError, Link, Lognormal, MeanCV, Project, Risk
from stochnpv.model.options import ModelOptions
from stochnpv.policy.buffer_rule import BufferRule
from stochnpv.search.problem import SearchProblem

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
START = datetime(2027, 3, 1)
CALENDARS = {"five": Calendar(dict.fromkeys(DAYS[:5], ((8, 16),))), "seven": Calendar(dict.fromkeys(DAYS, ((8, 16),)))}


def dated(activities, **fields):
    terms = {"discount_rate": 0, "calendars": CALENDARS, "calendar": "five"} | fields
    return Project(activities, time_unit="workday", start_date=START, **terms)


def certain(name, length, *links, **fields):
    return Activity(name, MeanCV(length, 0), predecessors=links, **fields)


def played(project, runs=1):
    return stochnpv.simulate(project, rule="early-start", runs=runs)


def random_calendars(rng):
    def shifts():
        return rng.choice([[(8, 16)], [(8, 12), (13, 17)], [(6, 14)], [(22, 30)]])

    def exceptions(usual):
        days = (START.date() + timedelta(rng.randrange(90)) for _ in range(25))
        return {day: rng.choice([[], [], usual[:1]]) for day in days}

    usual = {name: shifts() for name in "abc"}
    return {n: Calendar(dict.fromkeys(DAYS[: rng.randint(4, 7)], own), exceptions(own)) for n, own in usual.items()}


def works(calendar, hour):
    days = ((START.date() + timedelta(hour // 24 - back), hour % 24 + 24 * back) for back in (0, 1))
    usual = ((calendar.exceptions.get(day, calendar.week.get(DAYS[day.weekday()], ())), at) for day, at in days)
    return any(first <= at < last for shifts, at in usual for first, last in shifts)


def hour_by_hour(calendar, hour, left):
    while left:
        left, hour = left - works(calendar, hour), hour + 1
    return hour


@pytest.mark.parametrize("seed", range(12))
def test_early_start_is_what_counting_the_hours_gives(seed):
    rng = random.Random(seed)
    calendars, activities, spans = random_calendars(rng), [], []
    for j in range(30):
        hours, own, start = rng.choice([3, 8, 16, 40, 100]), rng.choice("abc"), 0
        links = [
            (rng.randrange(j), rng.choice("FS"), rng.choice([0, 8, 20]), rng.choice("abc")) for _ in range(j and 2)
        ]
        for i, end, lag, calendar in links:
            start = max(start, hour_by_hour(calendars[calendar], spans[i][end == "F"], lag))
        spans.append((hour_by_hour(calendars[own], start, 1) - 1, hour_by_hour(calendars[own], start, hours)))
        ties = [Link(str(i), f"{end}S", lag / 8, calendar) for i, end, lag, calendar in links]
        activities.append(certain(j, hours / 8, *ties, calendar=own))
    run = played(dated(activities, calendars=calendars, calendar="a"))
    assert np.column_stack([run.moments["start"][0], run.moments["finish"][0]]) == pytest.approx(np.array(spans))
    end = max(finish for _, finish in spans)
    assert run.makespan.mean == pytest.approx(sum(works(calendars["a"], hour) for hour in range(end)) / 8)
    assert run.finish_dates["p80"] == (START + timedelta(hours=end - 0.5)).date()


def test_money_is_discounted_by_real_time():
    work = [certain("a", 5, cost=10), certain("cure", 2, "a", calendar="seven", cost_rate=3, revenue=7)]
    run = played(dated(work, discount_rate=math.log(1.1) / 260, payoff=100, overhead=2))

    def value(hour):
        return 1.1 ** (-hour / 24 / 365)

    overhead = sum(2 * value(24 * day + 12) for day in range(5))
    assert run.npv.mean == pytest.approx(107 * value(160) - 10 * value(8) - 6 * value(144) - overhead, rel=1e-7)
    assert (run.makespan.mean, run.finish_dates["p50"]) == (5, date(2027, 3, 7))


def test_a_finish_on_sunday_misses_a_deadline_on_saturday():
    work = [certain("a", 7, calendar="seven")]
    assert [played(dated(work, deadline=f"2027-03-0{day}")).on_time_probability for day in (6, 7)] == [0, 1]


def test_work_does_not_take_a_resource_while_its_calendar_rests():
    work = [certain("a", 5), *(certain(c, 2, "a", calendar=c, demands={"crane": 1}) for c in ("five", "seven"))]
    run = played(dated(work, resources={"crane": 1}))
    assert run.moments["start"][0].tolist() == [8, 7 * 24 + 8, 5 * 24 + 8]
    assert run.drivers["hold"] == 0


@pytest.mark.parametrize(("length", "start"), [(2, 0), (3, 10)])
def test_work_starts_only_if_it_can_end_before_the_resource_leaves(length, start):
    away = {"crew": [("2027-03-03", 0), ("2027-03-15", 1)]}
    project = dated([certain("a", length, demands={"crew": 1})], resources={"crew": 1}, capacity_changes=away)
    for one in (project, replace(project, calendars={}, calendar="")):
        assert played(one).starts[0].tolist() == [start]


def test_a_part_is_timed_to_follow_another():
    parts = {"a": Assignment("crane", 1, end=0.8), "b": Assignment("crane", 1, start=0.5)}
    work = [certain(name, 10, assignments=[part]) for name, part in parts.items()]
    assert played(Project(work, discount_rate=0, resources={"crane": 1})).starts[0] == pytest.approx([0, 3])


def test_a_group_holds_its_resource_once():
    work = [certain(name, 2, assignments=[Assignment("foreman", 1, group=name[0])]) for name in ("a1", "a2", "b1")]
    assert played(Project(work, discount_rate=0, resources={"foreman": 1})).starts[0].tolist() == [0, 0, 2]


def random_project(seed, cv, booked=True):
    rng = random.Random(seed)

    def activity(j):
        kinds = ["FS", "FS", "SS", "FF"]
        links = [
            Link(str(rng.randrange(j)), rng.choice(kinds), rng.choice([0, 0, 2, -1]), rng.choice("abc"))
            for _ in range(j > 1)
        ]
        cash = {name: rng.choice([0, 20, 50, -10]) for name in ("cost", "revenue")} | {"cost_rate": rng.randint(-1, 4)}
        first, last = sorted(rng.sample([0, 0.25, 0.5, 1], 2))
        needs = {"demands": {"crew": rng.randint(0, 2)}, "assignments": [Assignment("crane", 1, start=first, end=last)]}
        length = Lognormal(rng.randint(1, 9), cv)
        return Activity(j, length, predecessors=links, calendar=rng.choice("abc"), **cash, **(needs if booked else {}))

    changes = {"crew": [("2027-03-10", 1), ("2027-03-20", 0), ("2027-04-01", 3), ("2027-04-20", 2)]}
    terms = {"payoff": rng.choice([0, 900]), "overhead": rng.choice([0, 3]), "deadline": 20, "late_cost_rate": 2}
    terms |= {"resources": {"crew": 3, "crane": 2}, "capacity_changes": changes if booked else {}}
    terms |= {"risks": [Risk("r", probability=0.5, activities=["1", "4"], delay=3, cost=30)] * (cv > 0)}
    calendars = random_calendars(rng)
    return dated([*map(activity, range(12))], calendars=calendars, calendar="a", discount_rate=0.004, **terms)


def random_rule(problem, rng):
    tail, count = problem.tail, len(problem.tail)
    buffer = rng.exponential(rng.choice([0.1, 3, 30]), count)
    return BufferRule(
        tail=tail, buffer=buffer, priority=rng.random(count), floor=problem.floor(tail), fills_capacity=True
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_policy_overloads_a_capacity_on_certain_durations(seed):
    project = random_project(seed, 0)
    problem, clock = SearchProblem(project, ModelOptions(), 0), project.clock
    out = problem.simulator.play(random_rule(problem, np.random.default_rng(seed)), problem.means[None], kept=1)
    assert not np.isnan(out.moments["finish"]).any()
    for hour in np.arange(0.51, out.end_moments[0, 0], 1):
        limit = [3, *(amount for time, amount in project.capacity_changes["crew"] if clock.moment(time) <= hour)][-1]
        crew = crane = 0
        for a, (_, start, end, _) in zip(project.activities, out.moments[0].tolist(), strict=True):
            if start < hour < end and works(project.calendars[a.calendar], int(hour)):
                done = clock.between(start, hour, clock.number(a.calendar)) / a.mean
                crew, crane = crew + a.demands["crew"], crane + (a.assignments[0].start < done < a.assignments[0].end)
        assert crew <= limit and crane <= 2


@pytest.mark.parametrize("seed", range(12))
def test_no_run_of_any_policy_beats_the_bound(seed):
    options = ModelOptions("makespan" if seed % 4 == 3 else "npv")
    problem, rng = SearchProblem(random_project(seed, 0.3, seed % 2), options, 0), np.random.default_rng(seed)
    durations = problem.draw(8, ())
    best = np.vstack([problem.scores(random_rule(problem, rng), durations) for _ in range(20)]).max(axis=0)
    assert (best <= problem.perfect_information.scores(durations) + 1e-6).all()


def test_the_search_puts_off_a_cost_and_the_exact_engine_refuses(client):
    work = [certain("long", 40), certain("dear", 7, calendar="seven", cost=1000)]
    project = dated(work, discount_rate=0.001, payoff=2000)
    found = stochnpv.plan(project, search_runs=2000, client=client)
    # At best, it starts on the Saturday a week before the end, on day 47.
    best = 2000 * math.exp(-0.001 * 260 / 365 * (53 + 16 / 24)) - 1000 * math.exp(-0.001 * 260 / 365 * (47 + 8 / 24))
    assert (found.start, found.value) == (["long"], pytest.approx(best, abs=1.5))
    assert best <= found.bound < best * 1.015
    with pytest.raises(InputError, match="cannot model calendars \\('five', 'seven'\\)"):
        stochnpv.solve(project, client=client)


def test_advice_on_a_saturday(client):
    work = [certain("a", 5), certain("cure", 2, "a", calendar="seven"), certain("b", 3, Link("a", lag=1))]
    project = dated(work)
    policy = stochnpv.plan(project, objective="makespan", client=client).policy
    advice = stochnpv.advise(project, finished_at={"a": "2027-03-05"}, now="2027-03-06", policy=policy)
    assert (advice.start, advice.value) == (["cure"], 4)
    assert [(held.id, project.dates.start(held.until)) for held in advice.held] == [("b", date(2027, 3, 9))]
