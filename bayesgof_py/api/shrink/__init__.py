"""`shrink`: its call, its fit, and what the fit prints and offers."""
