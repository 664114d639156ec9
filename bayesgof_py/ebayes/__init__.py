"""Empirical Bayes methods from related papers, with ordinary Python names."""
