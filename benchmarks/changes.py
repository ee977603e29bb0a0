"""What `levers` costs beside `plan`, and how near its search comes to the exact gains."""

import numpy as np
from harness import SHARED, instance, show

import stochnpv


def levers() -> None:
    """The time of `levers` against `plan` on the Ghent projects, and its searched gains against exact ones on J30."""
    ratios, rows = [], []
    with stochnpv.cluster() as client:
        stochnpv.levers(stochnpv.read(instance("j301_1")), method="search", search_runs=1000, client=client)
        for file in sorted((SHARED / "ghent").glob("*.json")):
            project = stochnpv.read(file)
            ratios.append(
                stochnpv.levers(project, client=client).seconds / stochnpv.plan(project, client=client).seconds
            )
        row = [len(ratios), f"{np.median(ratios):.2f}", f"{max(ratios):.2f}"]
        show("The time of levers, over that of plan", ["Ghent projects", "median", "most"], [row])
        triples = np.vstack([_gains(f"j30{cell}_1", client) for cell in range(5, 49, 6)])
    for kind, own in (("capacity", triples[triples[:, 3] == 1]), ("duration", triples[triples[:, 3] == 0])):
        exact, searched, error, _ = own.T
        miss = np.abs(searched - exact)
        shares = searched.sum() / exact.sum(), miss.sum() / np.abs(exact).sum(), (miss <= 2 * error + 1e-9).mean()
        rows.append(
            [kind, len(own), *(f"{share:.0%}" for share in shares), f"{np.corrcoef(exact, searched)[0, 1]:.2f}"]
        )
    headers = ["lever", "priced", "searched over exact", "mean miss", "within two errors", "correlation"]
    show("Searched gains against exact ones, on eight J30 files", headers, rows)


def _gains(name: str, client: object) -> list[list[float]]:
    """For each lever: its exact gain, the searched one with its error, and whether it is a capacity."""
    project = stochnpv.read(instance(name))
    exact = {
        (one.kind, one.id): one.gain for one in stochnpv.levers(project, method="exact", most=30, client=client).levers
    }
    found = stochnpv.levers(project, method="search", client=client).levers
    return [[exact[one.kind, one.id], one.gain, one.std_error, one.kind == "capacity"] for one in found]
