"""Rebuilds: a queue on disk, one builder process at a time, and a record of each job in the store."""
