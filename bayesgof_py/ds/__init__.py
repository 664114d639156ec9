"""The DS(G, m) model. Arrays in, arrays out; internal."""
