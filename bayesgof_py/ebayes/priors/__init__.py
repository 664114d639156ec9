"""Estimated priors other than DS, and Robbins's formula, which needs none."""
