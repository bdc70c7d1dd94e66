"""The id dictionary, adjacency lists and condensation."""
