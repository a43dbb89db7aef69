"""Reads the stores of zarr_test.go, and compares every level with what NumPy works out."""
import sys

import numpy as np
import zarr

for folder in sys.argv[1:]:
    group = zarr.open_group(folder, mode="r")
    (pyramid,) = group.attrs["multiscales"]
    assert pyramid["version"] == "0.4"
    assert [(a["name"], a.get("unit")) for a in pyramid["axes"]] == [("t", None), ("c", None), *((n, "micrometer") for n in "zyx")]
    channels = group.attrs["omero"]["channels"]
    assert [(c["label"], c["color"]) for c in channels] == [('"DAPI" <é>', "0000FF"), ("GFP", "00FF0A")]

    full = group["0"]
    _, c, z, y, x = np.indices(full.shape)
    v = (x * 7 + y * 13 + c * 50 + z * 20) % 251
    want = {1: v, 2: v * 200, 4: v / 8 - 3}[full.dtype.itemsize]
    for n, dataset in enumerate(pyramid["datasets"]):
        np.testing.assert_array_equal(group[dataset["path"]][:], want)
        scale, shift = dataset["coordinateTransformations"]
        assert scale["scale"] == [1, 1, 3, 0.25 * 2**n, 0.5 * 2**n]
        assert shift["translation"][-1] == np.mean(np.arange(2**n) * 0.5)
        want = np.pad(want, [(0, 0)] * 3 + [(0, side % 2) for side in want.shape[3:]], "edge")
        want = sum(want[..., i::2, j::2] for i in (0, 1) for j in (0, 1)) / 4
        if full.dtype.kind == "u":
            want = np.floor(want + 0.5)
    print(full.dtype, full.shape, len(pyramid["datasets"]), channels[0]["window"]["end"])
