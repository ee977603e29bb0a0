"""The public verbs, one module each: `stochnpv.plan` is in `plan.py`. `engine_choice` says which engine answers.

`read` and `write` are in `formats/`, `write_report` in `report/`, and `generate` and `run_experiment` in `study/`.
"""
