"""Using the optimal policy: storing it, asking it what to do, and simulating it."""
