"""Batches of pairs: their bodies, within limits, and their wire formats."""
