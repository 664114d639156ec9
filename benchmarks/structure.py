"""How often BayesGOF's estimators and the test of fit report structure. Writes into docs/evidence/simulation.md.

python -m benchmarks.structure
"""

import warnings

import numpy as np

import bayesgof_py as bg
from benchmarks.harness import write_table
from benchmarks.scenarios import PRIORS, Scenario, ds_prior

DATA_SETS = 100
REPLICATES = 19  # the fewest that give a test at 5%


def findings(scenario):
    for _, y, size, rng in scenario.data_sets(DATA_SETS, "structure"):
        conjugate = ds_prior(scenario.family, y, size, estimator="ml", max_m=0)
        yield (
            bool(ds_prior(scenario.family, y, size, g_par=conjugate.g_par).m_val),
            bool(ds_prior(scenario.family, y, size, estimator="ml").m_val),
            bg.DS_gof_test(conjugate, REPLICATES, rng=rng).p_value <= 0.05,
        )


def main():
    warnings.simplefilter("ignore")
    rows = []
    for prior, k in (("conjugate", 20), ("conjugate", 100), ("conjugate", 2000), ("bimodal", 100), ("skewed", 100)):
        shares = np.mean([found for family in PRIORS for found in findings(Scenario(family, prior, k))], axis=0)
        rows.append((prior, f"{k:,}", *(f"{share:.0%}" for share in shares)))
    header = ("True prior", "k", "R's estimator corrects", '"ml" corrects', "The test rejects")
    write_table("simulation.md", "structure", header, rows, "python -m benchmarks.structure")


if __name__ == "__main__":
    main()
