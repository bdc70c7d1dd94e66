"""Exact reachability on large directed graphs, from 2-hop labels."""
