"""Numbers, counts and labels as people read them."""

import math


def counted(count: int, name: str) -> str:
    """As in "3 links", from "link". An irregular name is written "activity|activities"."""
    singular, _, plural = name.partition("|")
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def label(key: str, name: str) -> str:
    """An id, with the name if there is one."""
    return f"{key} ({name})" if name and name != key else key


def show_bytes(count: float) -> str:
    for unit, size in (("PB", 1e15), ("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size <= count < 1e18:
            return f"{count / size:.0f} {unit}" if count >= 10 * size else f"{count / size:.1f} {unit}"
    return f"{show_count(count)} bytes"


def show_seconds(seconds: float) -> str:
    """A rough time, for an estimate."""
    if seconds < 100:
        return f"roughly {max(seconds, 1):.0f} s"
    return f"roughly {seconds / 60:,.0f} minutes" if seconds < 3e4 else f"roughly {show_count(seconds / 3600)} hours"


def show_count(count: float) -> str:
    return f"{count:,.0f}" if count < 1e7 else f"{count:.1e}".replace("e+0", "e").replace("e+", "e")


def show_value(value: float) -> str:
    """An amount of money or time, to three decimals unless those are too many or too few."""
    if value and not 0.01 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value + 0.0:,.0f}" if abs(value) >= 1e5 else f"{value + 0.0:,.3f}"


def _is_worth_stating(std_error: float, value: float) -> bool:
    return std_error > 1e-9 * abs(value) and 1e-6 < std_error < 1e14


def show_simulated(value: float, std_error: float) -> str:
    """A simulated amount, to the second figure of its standard error."""
    if not _is_worth_stating(std_error, value):
        return show_value(value)
    return f"{value:z,.{max(1 - math.floor(math.log10(std_error)), 0)}f}"


def show_estimate(value: float, std_error: float) -> str:
    """A simulated amount and its standard error."""
    error = f" ± {show_simulated(std_error, std_error)}" if _is_worth_stating(std_error, value) else ""
    return show_simulated(value, std_error) + error
