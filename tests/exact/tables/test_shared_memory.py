import ast
import os
import subprocess
import sys

import numpy as np
import pytest

from stochnpv.exact.tables import buffers, shared_memory

pytestmark = pytest.mark.skipif(not shared_memory.AVAILABLE, reason="only Linux maps tables")
COUNT = 1 << 18


def shared_cells(value):
    cells = buffers.allocate(COUNT, shared=True)
    cells[:] = value
    return cells


def test_cells_are_not_used_again_while_they_are_borrowed():
    loan = shared_memory.lend(cells := shared_cells(1), 1)
    borrowed = shared_memory.borrow(loan)
    del cells
    others = [shared_cells(2) for _ in range(20)]
    assert (borrowed == 1).all() and not borrowed.flags.writeable and (others[-1] == 2).all()


def test_a_loan_is_void_once_the_cells_are_used_again():
    loan = shared_memory.lend(cells := shared_cells(1), 1)
    assert shared_memory.mapping_of(cells).reclaim()
    with pytest.raises(OSError, match="freed"):
        shared_memory.borrow(loan)


def test_private_cells_and_those_lent_too_often_are_not_lent():
    cells = shared_cells(1)
    assert [bool(shared_memory.lend(cells, 2)) for _ in range(3)] == [True, True, False]
    assert shared_memory.lend(buffers.allocate(COUNT), 2) is None


def test_a_python_without_memfd_create_shares_memory(monkeypatch):
    monkeypatch.delattr(os, "memfd_create", raising=False)
    assert not os.get_inheritable((pages := shared_memory.shared_pages(1 << 21)).file) and len(pages) == 1 << 21


@pytest.mark.parametrize("create", [None, lambda *_: -1])
def test_memory_that_cannot_be_shared_is_private(create, monkeypatch):
    monkeypatch.setattr(shared_memory._libc(), "memfd_create", create)
    assert shared_memory.mapping_of(buffers.allocate(1 << 26, shared=True)) is None


def test_a_killed_lender_leaves_nothing_but_what_is_borrowed(tmp_path):
    script = f"""import sys, numpy
from stochnpv.exact.tables import buffers, shared_memory as mappings
(cells := buffers.allocate({COUNT}, True))[:] = 7
for each in (cells, spilled := mappings.move_to_disk(cells, sys.argv[1])):
    print(tuple(mappings.lend(each, 1)), flush=True)
input()"""
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as lender:
        loans = [shared_memory.TableLoan(*ast.literal_eval(lender.stdout.readline())) for _ in range(2)]
        modes, borrowed = {os.stat(loan.path).st_mode & 0o777 for loan in loans}, [*map(shared_memory.borrow, loans)]
        links = {os.stat(loan.path).st_nlink for loan in loans}
        lender.kill()
    assert (modes, links) == ({0o600}, {0}) and np.all(np.array(borrowed) == 7) and not list(tmp_path.iterdir())
    with pytest.raises(OSError, match="no table"):
        shared_memory.borrow(loans[0])
