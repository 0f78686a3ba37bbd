"""Checks the pycorr and lsstypes exports of r.h5 by the formulas that those programs apply to them.

Where lsstypes is installed, it reads the files too.
"""
import glob

import h5py
import numpy as np
from numpy.polynomial import legendre
from numpy.testing import assert_allclose, assert_array_equal

try:
    import lsstypes
except ImportError:
    lsstypes = None

f = h5py.File("r.h5")
value, kind = f["statistic/value"][:], f["statistic"].attrs["kind"]
tracers = f["statistic/tracers"][:] if "statistic/tracers" in f else np.zeros(len(value), int)
sigma = np.sqrt(np.diag(f["covariance/matrix"])) if "covariance" in f else None


def flatten(group):
    if "labels_values" in group:
        return np.concatenate([flatten(group[label]) for label in group["labels_values"].asstr()])
    shape = tuple(len(group[name]) for name in group["coords_names"].asstr())
    for name in group["coords_names"].asstr():
        assert_allclose(group[name + "_edges"][:].mean(axis=1), group[name])
    assert all(group[name].shape == shape for name in group["values_names"].asstr())
    return group[group["values_names"].asstr()[0]][:].ravel()


def correlation(group):
    counts = {name: flatten(group[name]) for name in group["labels_values"].asstr()}
    s = "S" if "SS" in counts else "R"
    formula = group["meta/estimator"].asstr()[()]
    formulas = {"landyszalay": f"(DD - D{s} - {s}D + {s}{s}) / RR", "natural": f"(DD - {s}{s}) / RR"}
    return eval(formulas.get(formula, formula), {}, counts).reshape(group["DD/norm"].shape)


def project(xi, edges, ells):
    if kind == "wp":
        return xi @ np.diff(edges)[:, 0]
    if kind == "multipoles":
        weights = [(ell + 0.5) * np.diff(legendre.Legendre.basis(ell).integ()(edges))[:, 0] for ell in ells]
        return np.concatenate([xi @ weight for weight in weights])
    return None if xi.ndim == 2 else xi


assert_array_equal(flatten(h5py.File("r.export/lsstypes_statistic.h5")), value)
if sigma is not None:
    covariance = h5py.File("r.export/lsstypes_covariance.h5")
    assert_array_equal(covariance["value"], f["covariance/matrix"])
    assert_array_equal(flatten(covariance["observable"]), value)

for pair in dict.fromkeys(tracers):
    suffix, mine = f"_{pair}" if pair else "", tracers == pair
    counts = h5py.File(f"r.export/lsstypes_counts{suffix}.h5")
    xi, axes = correlation(counts), counts["DD/coords_names"].asstr()
    edges = counts[f"DD/{axes[-1]}_edges"][:]
    assert len(axes) == 1 or edges[0, 0] == -edges[-1, 1], "the second axis must be signed"
    ells = list(dict.fromkeys(f["statistic/ell"][mine]))
    if (projected := project(xi, edges, ells)) is not None:
        assert_allclose(projected, value[mine], atol=1e-10)

    # pycorr counts an auto pair in both orders.
    ours = f["counts/DD" + (suffix if pair != 12 else "")]
    assert_allclose((counts["DD/normalized_counts"][:] * counts["DD/norm"]).sum(), (1 if pair == 12 else 2) * ours["wpairs"][:].sum())

    grid = np.loadtxt(f"r.export/pycorr_counted{suffix}.txt")
    assert_allclose(grid[:, -1], xi.ravel(), atol=1e-10)
    assert_allclose(grid[: len(edges), 2 * len(axes) - 2], edges.mean(axis=1), atol=1e-12)
    columns = np.loadtxt(f"r.export/pycorr_statistic{suffix}.txt")[:, 4 if kind == "xi" and len(axes) == 2 else 2:]
    assert_allclose(columns.T.ravel(), value[mine] if sigma is None else np.r_[value[mine], sigma[mine]], rtol=1e-11)

    if lsstypes:
        theirs = lsstypes.read(counts.filename)
        assert_allclose(theirs.value(), xi)
        if kind in ("multipoles", "wp"):
            options = {"ells": [int(ell) for ell in ells]} if kind == "multipoles" else {"mode": "wp"}
            assert_allclose(theirs.project(**options).value(), value[mine], atol=1e-10)

if lsstypes:
    assert_array_equal(np.ravel(lsstypes.read("r.export/lsstypes_statistic.h5").value()), value)
    for path in glob.glob("r.export/lsstypes_covariance.h5"):
        assert_allclose(lsstypes.read(path).std(), sigma)
