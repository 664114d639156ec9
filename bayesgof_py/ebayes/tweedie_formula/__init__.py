"""Tweedie's formula, and the scores that it works from."""
