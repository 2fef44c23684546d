#!/usr/bin/env python3
"""Redraw the two demonstrations of LeDuc and Matsuo, "PoissonRatioUQ" (2026). Standard library only.

    paper.py [FOLDER]

Writes paper_ratio.png and paper_quantity.png, from new counts, and prints their scores.
BANDRATIO_URL names the server.
"""
import json
import pathlib
import random
import sys
import urllib.parse

from client import call
from simulate import paper_means, poisson

BINS = 50


def demonstrate(target: pathlib.Path, rng: random.Random, title: str, with_quantity: bool) -> None:
    x = [-1 + (2 * i + 1) / BINS for i in range(BINS)]
    means = [paper_means(place) for place in x]
    truth = {"ratio": [a / b for a, b in means]}
    request: dict[str, object] = {
        "model": "permanental",
        "locations": {"x": x},
        "kernel": {"type": "wendland", "scale": 0.75},
        "numerator": {"counts": [poisson(rng, a) for a, _ in means]},
        "denominator": {"counts": [poisson(rng, b) for _, b in means]},
        "truth": truth,
    }
    if with_quantity:
        # T = 5(Z² + 2), which is Z = (T/5 − 2)^½.
        request["quantity"] = {"m": 0.2, "z0": -2, "p": 0.5}
        truth["quantity"] = [5 * (z**2 + 2) for z in truth["ratio"]]
    headers, body = {"Content-Type": "application/json", "Prefer": "wait=60"}, json.dumps(request).encode()
    picture = urllib.parse.urlencode({"format": "png", "title": title, "ratio_label": "Z", "quantity_label": "T"})
    target.write_bytes(call(f"/v1/fits?{picture}", headers, body))
    scores = json.loads(call("/v1/fits", headers, body))["scores"]["quantity" if with_quantity else "ratio"]
    print(f"{target}: mean CRPS {scores['mean_crps']:.3f}, relative MAE {scores['relative_mae']:.1%}, coverage {scores['coverage']:.0%}")


if __name__ == "__main__":
    folder, generator = pathlib.Path(sys.argv[1] if len(sys.argv) > 1 else "."), random.Random(1)
    folder.mkdir(parents=True, exist_ok=True)
    demonstrate(folder / "paper_ratio.png", generator, "The ratio of two Poisson means", with_quantity=False)
    demonstrate(folder / "paper_quantity.png", generator, "A nonlinear quantity, T = 5(Z² + 2)", with_quantity=True)
