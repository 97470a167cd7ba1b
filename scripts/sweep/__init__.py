"""Whole kinds of input, tried on a model that reads raw text, to find the blunders that no score shows."""
