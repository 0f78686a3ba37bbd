"""Reads r.h5 with h5py alone, and checks that show, show --json and export agree with it."""
import glob
import json
import os

import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

f = h5py.File("r.h5")
assert f.attrs["format"] == 1 and "seed" in f.attrs["run"] and f.attrs["ranks"] >= 1
assert abs(sum(json.loads(f.attrs["times"]).values()) - f.attrs["seconds"]) < 1e-6

with open("all.json") as text:
    shown = json.load(text, parse_constant=lambda word: 1 / 0)  # NaN is not JSON
arrays = {}


def visit(path, item):
    dict(item.attrs)
    if not isinstance(item, h5py.Dataset):
        return
    is_text = h5py.check_string_dtype(item.dtype)
    values = arrays[path] = item.asstr()[()] if is_text else item[()]
    names = path.split("/")
    if names[0] != "counts" and len(names) > 2 and names[1] not in ("left_out", "outliers"):
        return
    member = shown
    for name in names:
        member = member[name]
    assert_array_equal(member if is_text else np.array(member, dtype=float).reshape(item.shape), values, err_msg=path)


f.visititems(visit)

by_file = {path.replace("/", "_") + ".npy": values for path, values in arrays.items()}
exported = glob.glob("r.export/*.npy")
assert exported
for path in exported:
    assert_array_equal(np.load(path), by_file[os.path.basename(path)], err_msg=path)

if "covariance/matrix" in f:
    matrix, x = arrays["covariance/matrix"], arrays["statistic/x"]
    assert_array_equal(np.loadtxt("r.export/covariance.txt"), matrix)
    labels = np.loadtxt("r.export/covariance_labels.txt")
    assert_allclose(labels[:, :2].T, [x, arrays["statistic/ell"]])
    table, sigma = np.loadtxt("table.txt"), np.sqrt(np.diag(matrix))
    if "statistic/value" in f:
        assert_allclose(table[:, 1::2].T.ravel(), arrays["statistic/value"], rtol=1e-5)
        assert_allclose(table[:, 2::2].T.ravel(), sigma, rtol=1e-3)
    else:
        assert_allclose(table[:, 1:].T.ravel(), sigma, rtol=1e-3)
