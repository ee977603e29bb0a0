"""A good policy for any project, found by simulation on Dask, with a bound on what any policy could do.

`search` is the way in. Short schedules on mean durations give tails (`schedules`). Each is tried with a list of buffers
(`starting_rules`). The best are tuned by an evolution strategy (`tuning`). The result is then chosen and measured on
fresh draws (`evaluation`), beside the bound (`bound`).

Work comes in *jobs* whose number and seeds depend on the effort alone, so the answer does not depend on the workers.
"""
