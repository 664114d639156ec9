"""The tables and figures of Mukhopadhyay and Fletcher, "Bayesian Modeling via Goodness-of-fit"."""
