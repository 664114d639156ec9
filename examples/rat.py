"""Tarone's 70 rat tumour studies: fit a prior, then use it for a new study with 4 tumours in 14 rats."""

import matplotlib.pyplot as plt

import bayesgof_py as bg

rat = bg.data("rat")
start = bg.gMLE_bb(rat.y, rat.n).estimate
fit = bg.DS_prior(rat, max_m=6, g_par=start, family="Binomial")
print(fit)

posterior = bg.DS_micro_inf(fit, y_0=4, n_0=14)
print(posterior)

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
fit.plot("Ufunc", ax=axes[0], main="The correction")
fit.plot("DSg", ax=axes[1], main="The prior", xlim=(0, 0.5))
posterior.plot(ax=axes[2], main="4 tumours in 14 rats", xlim=(0, 0.5))
figure.savefig("rat.png")
print("Saved rat.png")
