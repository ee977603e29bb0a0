"""The three ways to lay out a block. They share keys, edges, tables and the stage loop."""

from types import ModuleType
from typing import Literal

from stochnpv.dp import dense, sparse, unlimited

Form = Literal["dense", "sparse", "unlimited"]
KERNELS: dict[Form, ModuleType] = {"dense": dense, "sparse": sparse, "unlimited": unlimited}
"""Each has `value_blocks(net, blocks, team, record, raw)`, `unpack(cells)` and `terminal(payoff)`."""
