"""A project as a Markov decision process for the Storm model checker: python benchmarks/storm.py FILE

Discounting is a chance of stopping with nothing. An action starts one activity, or waits for the next event.
It takes exponential durations, costs and a payoff, which is all that a benchmark file has.
"""

import json
import sys
import tempfile
import time

import stormpy

import stochnpv


def prism_model(project: stochnpv.Project) -> str:
    """Variable `s{i}` is 0 before activity `i` starts, 1 while it runs, and 2 after."""
    numbered = list(enumerate(project.activities))
    number = {activity.id: i for i, activity in numbered}
    rates = [f"(s{i}=1 ? 1/{activity.mean:.1f} : 0)" for i, activity in numbered]
    lines = ["mdp", f"formula total = {project.discount_rate} + {' + '.join(rates)};"]
    for name in project.resources:
        used = " + ".join(f"(s{i}=1 ? {activity.demands.get(name, 0)} : 0)" for i, activity in numbered)
        lines.append(f"formula used_{name} = {used};")
    lines += ["module project", "stopped : bool init false;", *(f"s{i} : [0..2] init 0;" for i, _ in numbered)]
    for i, activity in numbered:
        guards = [f"s{number[name]}=2" for name in activity.predecessors]
        guards += [f"used_{name} + {need} <= {project.resources[name]}" for name, need in activity.demands.items()]
        lines.append(f"[start{i}] {' & '.join(['!stopped', f's{i}=0', *guards])} -> (s{i}'=1);")
    stop = " & ".join(["(stopped'=true)", *(f"(s{i}'=0)" for i, _ in numbered)])
    events = [f"{rate}/total : (s{i}'=2)" for i, rate in enumerate(rates)] + [f"{project.discount_rate}/total : {stop}"]
    lines.append(f"[wait] {' | '.join(f's{i}=1' for i, _ in numbered)} -> {' + '.join(events)};")
    lines.append(f"[collect] {' & '.join(f's{i}=2' for i, _ in numbered)} -> {stop};")
    lines += ["[] stopped -> true;", "endmodule", "rewards", f"[collect] true : {project.payoff};"]
    lines += [*(f"[start{i}] true : {-activity.cost};" for i, activity in numbered), "endrewards"]
    return "\n".join(lines)


if __name__ == "__main__":
    with tempfile.NamedTemporaryFile("w", suffix=".prism") as file:
        file.write(prism_model(stochnpv.read(sys.argv[1])))
        file.flush()
        began = time.perf_counter()
        program = stormpy.parse_prism_program(file.name)
    properties = stormpy.parse_properties("Rmax=? [F stopped]", program)
    model = stormpy.build_model(program, properties)
    value = stormpy.model_checking(model, properties[0]).get_value(model.initial_states[0])
    print(json.dumps({"value": value, "states": model.nr_states, "seconds": time.perf_counter() - began}))
