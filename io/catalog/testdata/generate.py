"""Writes one catalogue as h5py, astropy and NumPy save it (formats/, unnamed/), three points (line/), and files to refuse (odd/).

Run it in this folder. It needs the Blosc plugin of HDF5. formats_test.go has the same formulas.
"""
import gzip
import os

import h5py
import numpy as np
from astropy.io import fits
from astropy.table import Table

i = np.arange(60)
x, y, z = ((i * i * a + i * b) % 1600 / 16 for a, b in [(37, 11), (53, 401), (71, 907)])  # exact even in float16
w = 1 + i % 5
pos = np.stack([x, y, z], axis=1)
bits = np.stack([(i + 1) * 0x1E3779B97F4A7C15, ~i], axis=1).astype("i8")
cap = np.where(i % 3 == 0, "N", "SGC")
good = i % 4 != 0
table = Table(dict(x=x, y=y, z=z, w=w, pos=pos, bits=bits, cap=cap, good=good))


def columns(name, group="/", dtype=None, file={}, **options):
    with h5py.File(name, "w", **file) as f:
        g = f.require_group(group)
        for c in table.columns.values():
            data = c.data.astype("S") if c.dtype.kind == "U" else c.data.astype(dtype) if dtype and c.dtype.kind == "f" else c.data
            g.create_dataset(c.name, data=data, **options)
        f["Header/BoxSize"] = 100.0
        f["Other/x"] = np.zeros(3)


def zipped(name, to):
    with open(name, "rb") as f, open(to, "wb") as out:
        out.write(gzip.compress(f.read(), mtime=0))


os.makedirs("formats", exist_ok=True)
os.chdir("formats")
columns("big_endian.h5", dtype=">f4", file=dict(userblock_size=512))
columns("half.h5", group="PartType1", dtype="f2")
columns("gzip.h5", group="a/b", compression="gzip", shuffle=True, fletcher32=True, file=dict(libver="latest"))
columns("blosc.h5", group="LSS", compression=32001, compression_opts=(0, 0, 0, 0, 5, 1, 5), file=dict(libver="latest"))
table["x"].description = "makes astropy add a dataset of notes"
table.write("compound.h5", serialize_meta=True, overwrite=True, path="__astropy_table__")
with h5py.File("compound_heap.h5", "w") as f:  # members that cannot be read as they are stored
    rows = np.zeros(60, [("note", h5py.string_dtype()), ("x", "f2"), ("y", np.longdouble), ("z", ">f8"), ("w", ">u2"),
                         ("pos", "f2", 3), ("bits", ">i8", 2), ("cap", "S4"), ("good", "?")])
    for name in table.colnames:
        rows[name] = table[name]
    rows["note"] = "galaxy"
    f.create_dataset("g/table", data=rows, chunks=(7,))
table.write("table.fits", overwrite=True)
table.write("table.ecsv", overwrite=True)
table.write("commas.ecsv", delimiter=",", overwrite=True)
zipped("table.ecsv", "table.ecsv.gz")
scaled = fits.BinTableHDU.from_columns([
    fits.Column("Varying", "PE()", array=[np.zeros(k % 3) for k in i]), fits.Column("Flags", "11X", array=np.ones((60, 11), bool)),
    fits.Column("X", "I", array=x * 16), fits.Column("Y", "J", array=(y - 50) * 16), fits.Column("Z", "E", array=z),
    fits.Column("W", "I", bzero=2**15, array=w.astype("u2")), fits.Column("POS", "3E", array=pos),
    fits.Column("BITS", "2K", bzero=2**63, array=bits.view("u8")), fits.Column("CAP", "6A", array=cap), fits.Column("GOOD", "L", array=good),
], name="LSS")
fits.HDUList([fits.PrimaryHDU(np.ones((40, 30), "f4")), scaled]).writeto("scaled.fits", overwrite=True)
for key, value in dict(TSCAL3=1 / 16, TSCAL4=1 / 16, TZERO4=50.0).items():
    fits.setval("scaled.fits", key, value=value, ext=1)
zipped("scaled.fits", "LRG+ELG[1].dat.gz")
np.save("structured.npy", table.as_array())
aligned = np.dtype([(n, table[n].dtype.newbyteorder(">"), table[n].shape[1:]) for n in table.colnames[::-1]], align=True)
np.save("aligned.npy", table[table.colnames[::-1]].as_array().astype(aligned))

os.makedirs("../unnamed", exist_ok=True)
os.chdir("../unnamed")
matrix = np.stack([x, y, z, w], axis=1)
np.save("c_order.npy", matrix.astype(">f4"))
np.save("fortran_order.npy", np.asfortranarray(matrix.astype("f2")))
zipped("c_order.npy", "c_order.npy.gz")
np.savetxt("blanks.txt", matrix)
fits.writeto("image.fits", matrix, overwrite=True)
with h5py.File("matrix.h5", "w") as f:
    f.create_dataset("data", data=matrix, chunks=(16, 1), compression="gzip")

os.makedirs("../odd", exist_ok=True)
os.chdir("../odd")
with h5py.File("filter.h5", "w", libver="latest") as f:  # 400 is among the numbers kept for testing
    f.create_dataset("pos", (1, 3), "f8", chunks=(1, 3), compression=400, allow_unknown_filter=True).id.write_direct_chunk((0, 0), b"?")
with h5py.File("groups.h5", "w", libver="latest") as f:
    f["NGC/pos"], f["SGC/pos"], f["SGC/w"] = pos[:2], pos[:3], w[:2]
    f["NGC/cap"] = np.array(["N", "S"], h5py.string_dtype())
fits.HDUList([fits.PrimaryHDU(), fits.TableHDU.from_columns([fits.Column("x", "E", array=x[:2])]), fits.BinTableHDU.from_columns(
    [fits.Column("pos", "3D", array=pos[:3]), fits.Column("w", "J", null=-99, array=[1, -99, 1])], name="NULLS")]).writeto("extensions.fits", overwrite=True)
np.save("objects.npy", np.array([{}, {}]))
np.savez("archive.npz", x=x[:2])

os.makedirs("../line", exist_ok=True)
os.chdir("../line")
line = Table(dict(x=np.array([0, 1, 3], "f4"), y=np.zeros(3, "f8"), z=np.zeros(3, "i4")))
line.write("line.fits", overwrite=True)
line.write("line.dat", format="ascii.ecsv", overwrite=True)
with h5py.File("line.h5", "w", libver="latest") as f:
    for c in line.columns.values():
        f[c.name] = c.data.astype(c.dtype.newbyteorder(">"))
