"""The model behind `shrink`: an average over mixtures of conjugate priors. Arrays in, arrays out."""
