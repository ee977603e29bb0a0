"""The forms in which a block can be valued and stored. They share keys, edges, tables and the stage loop."""

from types import ModuleType
from typing import Literal

from stochnpv.exact.recursion import unlimited
from stochnpv.exact.recursion.packed import form as packed

Form = Literal["packed", "unlimited", "interruptible"]
KERNELS: dict[Form, ModuleType] = {"packed": packed, "unlimited": unlimited, "interruptible": unlimited}
"""Each has `value_blocks`, `decisions`, `idle_values`, `trim_blocks` and `terminal`."""
