"""Exact expected-NPV scheduling of resource-constrained projects with uncertain durations."""
