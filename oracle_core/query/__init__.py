"""Answers from the arrays of a label file."""
