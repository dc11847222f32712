"""Replay: each policy is stepped through what really happened, under the same rules."""
