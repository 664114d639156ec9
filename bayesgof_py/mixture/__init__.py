"""The model behind `shrink`: a mixture of an unknown number of conjugate priors, averaged over. Arrays in, arrays out."""
