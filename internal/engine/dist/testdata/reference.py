#!/usr/bin/python3
"""Write the reference tables beside this file. Needs mpmath and SciPy, and a minute.

Nothing here shares a method with the Go code: tails are integrals of the density at 50 digits,
and backgrounds are double sums whose weights come straight from the model.
"""
import itertools
import json
from collections.abc import Callable
from pathlib import Path

import mpmath as mp
import numpy as np
from scipy import integrate, interpolate, optimize, special, stats

HERE = Path(__file__).parent
mp.mp.dps = 50
Function = Callable[[float], float]


def log_tail(a: mp.mpf, b: mp.mpf, u: mp.mpf) -> mp.mpf:
    """log I(x; a, b) at logit x = u, for u below the mode."""
    def height(t: mp.mpf) -> mp.mpf:
        return a * t - (a + b) * mp.log1p(mp.exp(t))

    x = 1 / (1 + mp.exp(-u))
    step, top = min(1, 1 / (a - (a + b) * x + mp.sqrt((a + b) * x * (1 - x)))), height(u)
    knots = [u]
    while height(knots[-1]) - top > -60:
        knots.append(knots[-1] - step)
        step *= 1.6
    area = mp.quad(lambda t: mp.exp(height(t) - top), knots[::-1], method="gauss-legendre", maxdegree=6)
    return top + mp.log(area) - mp.loggamma(a) - mp.loggamma(b) + mp.loggamma(a + b)


def log_tails(a: float, b: float, odds: float) -> list[float]:
    a, b, u = mp.mpf(a), mp.mpf(b), mp.log(odds)
    if u < mp.log(a / b):
        lower = log_tail(a, b, u)
        return [float(lower), float(mp.log1p(-mp.exp(lower)))]
    upper = log_tail(b, a, -u)
    return [float(mp.log1p(-mp.exp(upper))), float(upper)]


def tails() -> list[list[float]]:
    """Rows of alpha, beta, x, log cdf and log upper tail of the beta prime."""
    rows = []
    for a, b in itertools.combinations_with_replacement([0.01, 0.5, 3, 13, 45, 230, 2500, 1.1e5, 1e9, 1e12], 2):
        for z in (-30, -7.5, -3.6, -3.3, -0.6, 0.05, 1.5, 3.3, 5.7, 19):
            x = float(f"{a / b * np.exp(np.clip(z * np.sqrt(1 / a + 1 / b), -300, 5 if b > 99 else 60)):.9g}")
            rows.append([a, b, x] + [float(f"{tail:.15g}") for tail in log_tails(a, b, x)])
    return rows


def both_tails(a: float, b: float) -> Callable[[float], tuple[float, float]]:
    """The tails at log odds u. SciPy's lose digits at shapes in the millions, so there a spline is integrated."""
    if min(a, b) > 1e5:
        v = np.linspace(-12, 12, 4001) * np.sqrt(1 / a + 1 / b)
        area = interpolate.CubicSpline(v, np.exp(a * v - (a + b) * np.log1p(a / (a + b) * np.expm1(v)))).antiderivative()
        return lambda u: (lower := area(np.clip(u - np.log(a / b), v[0], v[-1])) / area(v[-1]), 1 - lower)
    return lambda u: (
        (lower := special.betainc(a, b, special.expit(u)), 1 - lower) if u < 0
        else (1 - (upper := special.betainc(b, a, special.expit(-u))), upper))


def crps(a: float, b: float, p: float, y: float) -> float:
    """The defining integral, over log x, with the far upper tail in closed form."""
    tails_at = both_tails(a, b)

    def squared(t: float) -> float:
        return tails_at(p * t)[0 if y > 0 and t < np.log(y) else 1] ** 2 * np.exp(t)

    end, rate = max(45 / p, np.log(y) + 1 if y > 0 else 0), 2 * b * p - 1
    bulk = (np.log(a / b) + np.arange(-12, 13) * min(1, np.sqrt(1 / a + 1 / b))) / p
    knots = np.unique(np.r_[np.linspace(-80, end, 80), bulk, np.log(y) if y > 0 else 0])
    total = sum(integrate.quad(squared, lo, hi, epsabs=1e-16, epsrel=1e-9)[0] for lo, hi in itertools.pairwise(knots))
    return total + np.exp(-rate * knots[-1] - 2 * (np.log(b) + special.betaln(a, b))) / rate + max(-y, 0)


def scores() -> list[list[float]]:
    """Rows of alpha, beta, p, observation and CRPS."""
    laws = [(2, 3, 1), (0.01, 2, 1), (0.5, 0.51, 1), (1, 0.5001, 1), (3, 1.2, 0.5), (0.3, 0.2, 4), (40, 9, 0.25),
            (25, 700, 0.5), (0.5, 25000, 1), (9e4, 0.8, 1), (3e6, 1e6, 1), (5e6, 4e6, 3), (12, 14, 30)]
    rows = []
    for a, b, p in laws:
        centre, spread = (a / b) ** (1 / p), min(1, np.sqrt(1 / a + 1 / b)) / p
        for y in (-2 * centre, 0, centre * 1e-4, centre * np.exp(-spread), centre * np.exp(2 * spread), centre * 1e5):
            y = float(f"{y:.8g}")
            rows.append([a, b, p, y, float(f"{crps(a, b, p, y):.12g}")])
    return rows


def components(source: dict[str, float]) -> tuple[np.ndarray, np.ndarray, float]:
    """Weights, shapes and rate: the prior probabilities of j counts from the source and the rest from the background."""
    n, e, shape, rate = source["Counts"], source["Exposure"], source["Shape"], source.get("Rate", 0)
    j = np.arange(n + 1)
    log = special.gammaln(shape + j) - special.gammaln(j + 1) + j * np.log(e / (e + rate))
    if "BackgroundShape" in source:
        log += stats.nbinom.logpmf(n - j, source["BackgroundShape"], 1 - 1 / (1 + source["BackgroundRate"]))
    else:
        log += stats.poisson.logpmf(n - j, source.get("Expected", 0))
    weights = np.exp(log - log.max())
    keep = weights > 1e-17
    return weights[keep] / weights.sum(), shape + j[keep], rate + e


def shortest(level: float, quantile: Function, value: Function, height: Function) -> tuple[float, float]:
    """Search over the probability left below, then level the two ends."""
    def ends(below: float) -> tuple[float, float]:
        return quantile(below), quantile(below + level)

    def gap(below: float) -> float:
        lo, hi = ends(below)
        return height(lo) - height(hi)

    grid = (1 - level) * np.r_[0, special.expit(np.linspace(-14, 14, 41)), 1]
    lengths = [abs(value(hi) - value(lo)) for lo, hi in map(ends, grid)]
    best = int(np.argmin(lengths))
    below = grid[best] if best in (0, len(grid) - 1) else optimize.brentq(gap, grid[best - 1], grid[best + 1], xtol=1e-15)
    return tuple(sorted(map(value, ends(below))))


def background(top: dict[str, float], bottom: dict[str, float], level: float) -> dict[str, object]:
    (wa, a, ra), (wb, b, rb) = components(top), components(bottom)
    w, a, b, offset = np.outer(wa, wb), a[:, None], b[None, :], np.log(rb / ra)
    log_beta = special.betaln(a, b)

    def cdf(u: float) -> float:
        if u > offset:
            return 1 - np.sum(w * special.betainc(b, a, special.expit(offset - u)))
        return np.sum(w * special.betainc(a, b, special.expit(u - offset)))

    def pdf(u: float) -> float:
        return np.sum(w * np.exp(a * (u - offset) - (a + b) * np.logaddexp(0, u - offset) - log_beta))

    def quantile(p: float) -> float:
        return -np.inf if p <= 0 else np.inf if p >= 1 - 1e-15 else optimize.brentq(lambda u: cdf(u) - p, -99, 99, xtol=1e-13)

    knots = [-90] + [quantile(p) for p in (1e-8, 1e-4, 0.02, 0.5, 0.98, 1 - 1e-4, 1 - 1e-8)] + [90]

    def expect(f: Function) -> float:
        return sum(integrate.quad(lambda u: f(u) * pdf(u), lo, hi, epsabs=1e-13)[0] for lo, hi in itertools.pairwise(knots))

    scales = {
        "ratio": (np.exp, lambda u: u),
        "quantity": (lambda u: (np.exp(-u / 2) - 1) / -2, lambda u: -u / 2),  # Z = (-2T + 1)^-2
        "hardness": (lambda u: np.tanh(u / 2), lambda u: -2 * np.log(np.cosh(u / 2))),
        "log_ratio": (lambda u: u / np.log(10), lambda u: 0),
    }
    finite = {"ratio": b.min(), "quantity": 2 * a.min(), "hardness": 9, "log_ratio": 9}
    case = {"Top": top, "Bottom": bottom, "Level": level, "Scales": {}}
    for name, (value, stretch) in scales.items():
        def height(u: float) -> float:
            return np.log(pdf(u)) - stretch(u)

        want = case["Scales"][name] = {"Median": value(quantile(0.5))}
        want["Lower"], want["Upper"] = shortest(level, quantile, value, height)
        grid = np.linspace(quantile(0.01), quantile(0.99), 201)
        heights = np.array([height(u) for u in grid])
        if 0 < (best := int(np.argmax(heights))) < 200:
            want["Mode"] = value(optimize.brentq(lambda u: height(u + 1e-5) - height(u - 1e-5), grid[best - 1], grid[best + 1]))
        if finite[name] > 1.4:
            want["Mean"] = expect(value)
        if finite[name] > 2.4:
            want["SD"] = np.sqrt(expect(lambda u: (value(u) - want["Mean"]) ** 2))
    if b.min() > 0.9:
        at = quantile(0.8)
        pieces = itertools.pairwise(sorted(knots[:-1] + [at, 35]))
        case["Observed"] = np.exp(at)
        case["CRPS"] = sum(integrate.quad(lambda u: (cdf(u) - (u > at)) ** 2 * np.exp(u), *piece)[0] for piece in pieces)
    return case


def backgrounds() -> list[dict[str, object]]:
    def source(counts: int, off: float, area: float, shape: float, **more: float) -> dict[str, float]:
        return {"Counts": counts, "Exposure": 1, "Shape": shape, "BackgroundShape": off + 0.5, "BackgroundRate": area} | more

    def known(counts: int, expected: float, shape: float) -> dict[str, float]:
        return {"Counts": counts, "Exposure": 1, "Shape": shape, "Expected": expected}

    return [
        background(source(13, 11, 4, 0.5), source(32, 7, 4, 0.5), 0.68),
        background(source(11, 130, 10, 0.5), source(8, 100, 10, 0.5), 0.68),
        background(source(5, 20, 10, 0.5), source(9, 20, 10, 0.5), 0.9),
        background(source(6, 0, 1, 1), source(4, 3, 0.5, 1), 0.95),
        background(source(14, 90, 20, 1, Exposure=0.8), source(25, 40, 12, 1, Exposure=2.5), 0.95),
        background(source(3, 20, 15, 2, Rate=0.25), source(6, 12, 15, 4, Rate=0.5), 0.5),
        background(source(290, 165, 8, 0.5), source(240, 67, 8, 0.5), 0.99),
        background(known(100, 0, 0.5), known(160, 154.5, 0.5), 0.68),
        background(known(0, 3, 1), known(7, 2, 1), 0.95),
        background(known(0, 0, 0.5), known(3, 0, 0.5) | {"Exposure": 0.05}, 0.68),
        background(known(12, 0, 1), known(5, 0, 1) | {"Exposure": 3}, 0.9),
    ]


if __name__ == "__main__":
    for table in (backgrounds, scores, tails):
        lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in table())
        (HERE / f"{table.__name__}.json").write_text(f"[\n{lines}\n]\n")
