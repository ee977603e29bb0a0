"""However tables get from one task to the next, the answer is the same to the last bit."""

import numpy as np
import pytest
from distributed import Client, Scheduler, SpecCluster, Worker

import stochnpv
from stochnpv.exact.recursion.blocks import whole_stage
from stochnpv.exact.recursion.job import SolveJob
from stochnpv.exact.recursion.packed.layout import idle_values
from stochnpv.exact.recursion.shard import final_table, value_shard
from stochnpv.exact.recursion.trimming import trim
from stochnpv.exact.sizing import limits
from stochnpv.exact.stages import tasks
from stochnpv.exact.steps.network import build_steps, to_words
from stochnpv.exact.tables.shared_memory import AVAILABLE, mapping_of
from stochnpv.exact.tables.table import SolveTotals
from stochnpv.exact.transfer import sites, spilling, transport
from stochnpv.exact.transfer.sites import Sites
from stochnpv.model.options import ModelOptions
from tests.exact.stages.test_checkpoint import Notes
from tests.exact.stages.test_sweep import essence
from tests.projects import chains, random_options, random_project

pytestmark = pytest.mark.skipif(not AVAILABLE, reason="only Linux maps tables, and has several loopback addresses")
WIDE = chains(10, 2, capacity=16)


@pytest.fixture(scope="module")
def hosts():
    """Two workers on one host and a third on another, all in this process."""
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = [quiet | {"host": f"127.0.0.{host}", "nthreads": 1, "memory_limit": 0} for host in (1, 1, 2)]
    with (
        SpecCluster(
            scheduler={"cls": Scheduler, "options": quiet | {"host": "127.0.0.1", "port": 0}},
            workers={i: {"cls": Worker, "options": each} for i, each in enumerate(options)},
        ) as own,
        Client(own, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    """The three workers have one setting between them, which must not be left to other tests."""
    monkeypatch.setattr(transport, "_neighbours", 0)
    monkeypatch.setattr(sites, "join_site", lambda _: transport.join_site(1))


@pytest.fixture(scope="module")
def wide(client):
    return essence(stochnpv.solve(WIDE, client=client))


def watch(monkeypatch, module, name):
    """What each call of a function returned."""
    results, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: results.append(result := function(*args)) or result)
    return results


def test_workers_on_one_host_make_a_site(hosts, processes):
    assert (Sites(hosts).threads, Sites(processes).threads) == ((2, 1), (3,))


@pytest.mark.parametrize("seed", range(16))
def test_trimmed_tables_give_the_same_answer(seed, client, hosts, shards, monkeypatch):
    project, options = random_project(seed, size=9, spread=True), random_options(seed)
    whole, trimmed = essence(stochnpv.solve(project, client=client, **options)), watch(monkeypatch, tasks, "trim")
    shards(5)
    assert essence(stochnpv.solve(project, client=hosts, **options)) == whole and trimmed


def test_lean_tables_can_be_trimmed(client, hosts, shards):
    project = chains(6, 2, capacity=3)
    expected = stochnpv.check(project, count=True, client=client).decision_states
    shards(4)
    assert stochnpv.check(project, count=True, client=hosts).decision_states == expected


def test_single_precision_is_the_same_on_any_hosts(client, hosts, shards):
    def solve(where):
        result = stochnpv.solve(WIDE, client=where, precision="single")
        return essence(result), result.error_bound

    alone = solve(client)
    shards(4)
    assert solve(hosts) == alone


@pytest.mark.parametrize("single", [False, True])
def test_across_a_pivot_only_what_can_run_beside_it_is_sent(single):
    job = SolveJob(build_steps(WIDE, ModelOptions()), "packed", single=single)
    table = value_shard(job, [final_table(job)], whole_stage(1), SolveTotals(), stages=8)
    cube = whole_stage(1)
    cube[1] = to_words([0], 1)  # the first step of a chain is unfinished
    part = trim(job, table, cube[None])
    finished = part.keys[:, 0] & 1 == 1
    assert np.all(part.keys[finished, 2] & 1) and part.cells.size < 0.6 * table.cells.size
    from_part, from_whole = (value_shard(job, [later], cube, SolveTotals()) for later in (part, table))
    assert np.array_equal(from_part.keys, from_whole.keys) and from_part.rounding == from_whole.rounding
    assert np.array_equal(*(idle_values(each.cells, each.offsets, single) for each in (from_part, from_whole)))
    assert single or np.array_equal(from_part.cells, from_whole.cells)


def test_a_neighbour_maps_a_table_and_another_host_gets_a_copy(hosts, wide, shards, monkeypatch):
    borrowed, trimmed = watch(monkeypatch, transport, "borrow"), watch(monkeypatch, tasks, "trim")
    shards(3)
    assert essence(stochnpv.solve(WIDE, client=hosts)) == wide
    assert trimmed and borrowed and all(mapping_of(cells).borrowed for cells in borrowed)


def test_a_table_that_cannot_be_borrowed_is_copied(hosts, wide, shards, monkeypatch):
    refused, borrow = [], transport.borrow

    def refuse_the_first_table(loan):
        refused.extend([loan.stamp] if refused in ([], [loan.stamp]) else [])
        return borrow(loan._replace(path="/proc/0/fd/0") if loan.stamp == refused[0] else loan)

    monkeypatch.setattr(transport, "borrow", refuse_the_first_table)
    shards(3)
    assert essence(stochnpv.solve(WIDE, client=hosts)) == wide and len(refused) == 1


def test_tables_beyond_the_limit_go_to_disk_and_the_user_is_told(wide, shards, monkeypatch, tmp_path):
    monkeypatch.setattr(spilling, "bytes_in_use", lambda: 1 << 50)
    monkeypatch.setattr(limits, "HELD_STAGES", 1e9)
    monkeypatch.setattr(limits, "SPILL_SECONDS", 1e-6)
    spilled = watch(monkeypatch, spilling, "move_to_disk")
    shards(3)
    with stochnpv.cluster(threads=1) as own:
        if not own.run(lambda dask_worker: spilling.describe_worker(dask_worker)["disk"]).popitem()[1]:
            pytest.skip("the temporary directory is in memory")
        saving = {"checkpoint": tmp_path, "checkpoint_interval": 0}
        assert essence(stochnpv.solve(WIDE, client=own, progress=(notes := Notes()), **saving)) == wide
    assert spilled and "will go through the disk" in notes.text
