"""The exact engine: a dynamic programme that is solved backwards, stage by stage.

A project becomes a network of *steps*: an activity is one step, or one for each of its phases. Step `j`
has rate `λj` and, folded into its start, expected cash `cj`. A state is `(F, O)`: the finished steps and
the running ones. With `fj = cj·(λj+γ)` and `W(F,O) = V*(F,O) + Σ(j∈O) cj`,

    Q(F, A) = Σ(j∈A) (fj + λj·W(F+j, A-j)) / (γ + Σ(j∈A) λj)    for non-empty A that fits
    W(F, O) = max( max over A ⊇ O of Q(F, A),  cm + W(F+m, O) for each milestone m that fits beside O )
    W(all, ∅) = payoff

A later phase is *forced*: it belongs to every `A` once it is eligible. Abandonment is `Q(F, ∅) = 0`. The
makespan is `-W` with no cash, `γ = 0` and -1 added to the numerator of `Q`.

A *block* is all states with one `F`, indexed by the subsets of its eligible steps that are neither forced
nor milestones. A *stage* is all blocks with one `|F|`, and a *shard* is part of a stage.

`stages/engine.py` is the way in, and docs/exact-engine.md describes the parts.
"""
