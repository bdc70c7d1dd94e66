"""From a condensed graph to 2-hop labels, and from labels to query records."""
