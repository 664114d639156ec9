"""Marginal maximum likelihood for the conjugate prior g, one module per likelihood."""
