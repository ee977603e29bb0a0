"""From the choices of every state to the rules of a policy, which cover only the states that it can reach."""
