"""The public verbs, one module each: `stochnpv.plan` is in `plan.py`.

`planner` decides which engines `plan` runs. `default_policy` finds one for the verbs that were handed none.

`read` and `write` are in `formats/`, `write_report` in `report/`, and `generate` and `run_experiment` in `study/`.
"""
