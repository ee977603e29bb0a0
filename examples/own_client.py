"""Solve several variants of a project on a Dask cluster of your own."""

from dataclasses import replace
from pathlib import Path

from distributed import Client

import stochnpv

project = stochnpv.read(Path(__file__).with_name("paper.json"))

# For a running cluster, write Client("tcp://HOST:8786").
with Client(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
    for crew in (8, 10, 11):
        result = stochnpv.solve(replace(project, resources={"crew": crew}), client=client)
        print(f"crew of {crew}: expected NPV {result.value:.3f}")
