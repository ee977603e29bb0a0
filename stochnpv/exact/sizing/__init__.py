"""Estimates of time and memory before any work is done, and the refusal of what cannot fit."""
