"""Tarone's 70 rat tumour studies: shrink their rates, then repeat BayesGOF's analysis of a new study."""

import matplotlib.pyplot as plt

import bayesgof_py as bg

rat = bg.data("rat")
shrunk = bg.shrink("y", trials="n", data=rat)
print(shrunk, shrunk.table().tail(3).round(3), sep="\n", end="\n\n")

start = bg.gMLE_bb(rat.y, rat.n).estimate
fit = bg.DS_prior(rat, max_m=6, g_par=start, family="Binomial")
print(fit, bg.DS_micro_inf(fit, y_0=4, n_0=14), sep="\n")

figure, axes = plt.subplots(1, 3, figsize=(13, 4.4), layout="constrained")
shrunk.plot("shrinkage", axes[0], main="Each study's tumour rate")
shrunk.plot("forest", axes[1], main="The highest and the lowest")
fit.plot("DSg", ax=axes[2], main="BayesGOF's prior", xlim=(0, 0.5))
figure.savefig("rat.png")
print("Saved rat.png")
