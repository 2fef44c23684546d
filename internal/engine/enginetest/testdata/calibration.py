#!/usr/bin/python3
"""Write calibration.json beside this file: quantities from tables and from uncertain calibrations, by brute-force quadrature.

It needs SciPy, and shares no formula with the engine: each case is reduced to the two tails of T,
from which all else is found by general searches.
"""
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import interpolate, optimize, special, stats

Array = np.ndarray
Function = Callable[[Array], Array]
Tail = Callable[[float], float]


class Ratio:
    """Z under flat priors, where the numerator may hold a known background."""

    def __init__(self, top: int, bottom: int, background: float) -> None:
        source = np.arange(top + 1) if background else np.array([top])
        weights = stats.poisson.pmf(top - source, background)
        self.b = bottom + 1
        self.parts = [(w, j + 1) for j, w in zip(source, weights / weights.sum())]
        low, high = special.betaincinv([source[0] + 1, bottom + 1], [bottom + 1, top + 1], 1e-16)
        self.z = np.geomspace(low / (1 - low), (1 - high) / high, 12001)
        self.mass = self.z * sum(w * stats.betaprime.pdf(self.z, a, self.b) for w, a in self.parts)
        self.mass /= self.mass.sum()

    def tail(self, z: Array, upper: bool) -> Array:
        return sum(w * (special.betainc(self.b, a, 1 / (1 + z)) if upper else special.betainc(a, self.b, z / (1 + z)))
                   for w, a in self.parts)


def describe(below: Tail, above: Tail, centre: float, width: float, threshold: float) -> dict[str, object]:
    def quantile(p: float, upper: bool = False) -> float:
        gap = (lambda y: p - above(at(y))) if upper else (lambda y: below(at(y)) - p)
        return at(optimize.brentq(gap, -30, 30, xtol=1e-11))

    def at(y: float) -> float:
        return centre + width * np.sinh(y)

    def ends(share: float) -> list[float]:
        return [quantile(0.05 * special.expit(share)), quantile(0.05 * special.expit(-share), True)]

    def least(f: Tail, lo: float, hi: float) -> float:
        return optimize.minimize_scalar(f, bounds=(lo, hi), options={"xatol": 1e-5 * (hi - lo)}).x

    hpd = ends(least(lambda share: np.diff(ends(share))[0], -14, 14))
    h = width / 2000
    nodes, weights = np.polynomial.legendre.leggauss(300)
    crps, start = 0.0, np.arcsinh((threshold - centre) / width)
    for tail, end in (below, -16), (above, 16):
        y = start + (end - start) * (nodes + 1) / 2
        crps += abs(end - start) / 2 * sum(weights * width * np.cosh(y) * [tail(at(v)) ** 2 for v in y])
    return {"mode": least(lambda t: below(t - h) - below(t + h), *hpd), "median": quantile(0.5), "hpd": hpd, "equal": ends(0),
            "far": [quantile(5e-10), quantile(5e-10, True)], "threshold": threshold, "exceeds": above(threshold), "crps": crps}


def uncertain(ratio: Ratio, q: dict[str, float]) -> dict[str, object]:
    m, z0, p, m_sd, z0_sd, rho = (q.get(key, 0) for key in ("m", "z0", "p", "msd", "z0sd", "correlation"))
    cut = min(0.8 * abs(m) / m_sd, 9) if m_sd else 9
    score = np.linspace(-cut, 9, 4001)  # of m, counted away from 0
    weight = stats.norm.pdf(score) * (score[1] - score[0])
    weight[0] = weight[0] / 2 + stats.norm.cdf(-cut)
    slope, offset = m + m_sd * score * np.sign(m), z0 + z0_sd * rho * score * np.sign(m)
    own, w = z0_sd * np.sqrt(1 - rho**2), ratio.z ** (1 / p)
    middle = w[np.searchsorted(ratio.mass.cumsum(), 0.5)]
    spread = np.hypot(middle * np.sqrt(np.cov(np.log(w), aweights=ratio.mass)), own)

    def tail(upper: bool) -> Function:
        """That of W less z0's own error."""
        def plain(x: Array) -> Array:
            return ratio.tail(np.maximum(x, 1e-100) ** p, upper == (p > 0))
        if not own:
            return plain
        y = np.linspace(np.arcsinh((-12 * own - middle) / spread), 30, 4000)
        e = np.linspace(-9, 9, 1201)
        values = [ratio.mass @ special.ndtr((x - w) / own * (-1 if upper else 1)) if x < 100 * own else
                  plain(x + own * e) @ stats.norm.pdf(e) * (e[1] - e[0]) for x in middle + spread * np.sinh(y)]
        curve = interpolate.PchipInterpolator(y, np.log(np.maximum(values, 1e-300)))
        return lambda x: np.exp(curve(np.clip(np.arcsinh((x - middle) / spread), y[0], y[-1])))

    below, above = tail(m < 0), tail(m > 0)
    mean_w = ratio.mass @ w
    mean = weight @ ((mean_w - offset) / slope)
    variance = weight @ ((ratio.mass @ (w - mean_w) ** 2 + own**2) / slope**2 + ((mean_w - offset) / slope - mean) ** 2)
    centre, width = (middle - z0) / m, np.hypot(spread, np.hypot(z0_sd, m_sd * (middle - z0) / m)) / abs(m)
    return {"mean": mean, "sd": np.sqrt(variance)} | describe(
        lambda t: weight @ below(slope * t + offset), lambda t: weight @ above(slope * t + offset), centre, width, centre + width / 2)


def tabled(ratio: Ratio, curve: Function, rows: Array) -> dict[str, object]:
    """The answer for the curve itself, which the table only samples."""
    values, t = curve(rows), curve(np.clip(ratio.z, rows.min(), rows.max()))
    rises = curve(rows.max()) > curve(rows.min())

    def tail(upper: bool) -> Tail:
        def f(value: float) -> float:
            if not values.min() < value < values.max():
                return float((value <= values.min()) == upper)
            return ratio.tail(optimize.brentq(lambda z: curve(z) - value, rows.min(), rows.max(), xtol=1e-15), upper == rises)
        return f

    mean = ratio.mass @ t
    sd = np.sqrt(ratio.mass @ (t - mean) ** 2)
    return {"quantity": {"table": {"ratio": rows.tolist(), "value": values.tolist()}}, "mean": mean, "sd": sd} | describe(
        tail(False), tail(True), mean, sd, mean + sd / 2)


UNCERTAIN = [
    ((300, 150, 0), {"m": 0.01, "z0": 0.1, "p": 1, "z0sd": 0.3}),
    ((300, 150, 0), {"m": 0.01, "z0": 0.1, "p": 1, "msd": 0.0001, "z0sd": 0.01}),
    ((40000, 30000, 0), {"m": 0.2, "z0": -2, "p": 0.5, "msd": 0.04}),
    ((40, 25, 0), {"m": -0.2, "z0": 5, "p": 0.5, "msd": 0.04, "z0sd": 0.5, "correlation": -0.8}),
    ((12, 30, 0), {"m": 3, "z0": 0.5, "p": -2, "msd": 0.45, "z0sd": 0.2, "correlation": 0.6}),
    ((12, 9, 0), {"m": 3, "z0": 0.5, "p": 1, "msd": 0.3, "z0sd": 0.2, "correlation": -1}),
    ((0, 5, 0), {"m": 1, "z0": 0, "p": 1, "z0sd": 0.05}),
    ((0, 5, 0), {"m": 2, "z0": 0, "p": 1, "msd": 0.3}),
    ((2, 4, 0), {"m": 2, "z0": 0, "p": 1, "msd": 0.4}),
    ((1, 4, 0), {"m": -1, "z0": 1, "p": 1, "msd": 0.05, "z0sd": 2}),
    ((6, 10, 4.5), {"m": 0.5, "z0": 0.1, "p": 1, "msd": 0.05, "z0sd": 0.05, "correlation": 0.3}),
]
TABLES = [
    ((300, 150, 0), lambda z: 600 / (np.log(z) + 2), np.geomspace(0.2, 20, 200)),
    ((30, 15, 0), lambda z: 600 / (np.log(z) + 3), np.geomspace(40, 0.2, 16)),
    ((3, 6, 0), np.log, np.geomspace(1e-4, 1e3, 50)),
    ((0, 8, 0), lambda z: 3 + 2 * (z - 1) / (z + 1), np.array([0, 0.5, 1, 3, 1000])),
    ((9, 10, 4.5), lambda z: 1 / (0.5 + z) ** 2, np.append(0, np.geomspace(0.05, 100, 30))),
]

if __name__ == "__main__":
    cases = [{"counts": c, "quantity": q} | uncertain(Ratio(*c), q) for c, q in UNCERTAIN]
    cases += [{"counts": c} | tabled(Ratio(*c), curve, rows) for c, curve, rows in TABLES]
    with open(Path(__file__).with_name("calibration.json"), "w") as file:
        file.write("[\n" + ",\n".join(json.dumps(case) for case in cases) + "\n]\n")
