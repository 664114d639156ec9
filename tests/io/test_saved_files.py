"""Every release must open the files in saved/. Add to them; never change one.

`python -m tests.io.test_saved_files` adds the missing ones, and needs R with both packages. For each file,
contents.json has the class and a fingerprint of every field, taken from the object before it was saved.
"""

import dataclasses
import gzip
import hashlib
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesgof_py as bg
import predinf
from bayesgof_py.io.rds import type_notes
from parity import rsession
from tests.io.examples import BAYESGOF, OURS_ALONE, PREDINF

SAVED = Path(__file__).parent / "saved"
CONTENTS = json.loads((SAVED / "contents.json").read_text())


def fingerprint(value):
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, dict | pd.DataFrame):
        return {name: fingerprint(np.asarray(column)) for name, column in value.items()}
    return hashlib.sha256(np.array(value, dtype="<f8").tobytes()).hexdigest()[:12]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CONTENTS)
def test_saved_file_opens(name):
    opened = bg.readRDS(SAVED / name)
    kind, fields = CONTENTS[name]
    assert isinstance(opened, type_notes.result_classes()[kind])
    assert {field: fingerprint(opened[field]) for field in fields} == fields
    assert str(opened)


def test_every_class_has_a_saved_file():
    """For a new class, add a call to examples.py and run this module."""
    ours = {kind for name, (kind, _) in CONTENTS.items() if name.startswith(f"format{type_notes.FORMAT_VERSION}/")}
    assert ours == set(type_notes.result_classes())
    assert {f"r/{case}.rds" for case in BAYESGOF | PREDINF} <= set(CONTENTS)


@pytest.mark.parametrize("writer", ["r", "format1"])
def test_saved_fit_still_gives_its_posterior_mean(writer):
    fit = bg.readRDS(SAVED / writer / "binomial_fit.rds")
    # 0.190435 by quadrature under the fitted start; this fit's start is rounded to (2.3, 14.08).
    assert fit.posterior(4, 14).mean() == pytest.approx(0.1904, abs=3e-4)


@pytest.mark.parametrize("name", ["shrink_fit.rds", "shrink_fit.pickle.gz"])
def test_saved_shrink_fit_gives_the_table_that_it_gave(name):
    """The fit has a covariate and groups, one of which borrows."""
    path = SAVED / "format1" / name
    if "pickle" in name and pd.__version__.startswith("2."):
        pytest.skip("pandas does not read the pickles of a later pandas")
    fit = bg.readRDS(path) if path.suffix == ".rds" else pickle.loads(gzip.decompress(path.read_bytes()))
    pd.testing.assert_frame_equal(fit.table(), pd.read_csv(SAVED / "shrink_fit.csv", index_col=0), rtol=1e-6)
    assert [finding.borrowed for finding in fit.findings] == [False, True]
    assert 0 < fit.predict(trials=20, covariates={"dose": 1}, by="small").mean() < 20


def add_missing_files():
    in_r = rsession.RPackage()
    assert all(map(rsession.available, rsession.PACKAGES)), "needs R with both packages"
    for case, make in (BAYESGOF | PREDINF | OURS_ALONE).items():
        bg.set_seed(1)
        ours = make(predinf if case in PREDINF else bg)
        if (name := f"format{type_notes.FORMAT_VERSION}/{case}.rds") not in CONTENTS:
            (SAVED / name).parent.mkdir(exist_ok=True)
            bg.saveRDS(ours, SAVED / name)
            fields = {field.name: fingerprint(ours[field.name]) for field in dataclasses.fields(ours)}
            CONTENTS[name] = [type(ours).__name__, fields]
        if (name := f"r/{case}.rds") not in CONTENTS and case not in OURS_ALONE:
            (SAVED / name).parent.mkdir(exist_ok=True)
            in_r.set_seed(1)
            theirs = make(in_r).sexp
            rsession.robjects().r["saveRDS"](theirs, str(SAVED / name))
            fields = {field: fingerprint(value) for field, value in rsession.from_r(theirs).items()}
            CONTENTS[name] = [type(ours).__name__, fields]
    lines = (f"{json.dumps(name)}: {json.dumps(CONTENTS[name])}" for name in sorted(CONTENTS))
    (SAVED / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    add_missing_files()
