#!/usr/bin/env python3
"""Write the simulated tables in this folder. Standard library only; the seeds are fixed."""
import csv
import math
import pathlib
import random
from collections.abc import Iterator, Sequence

Row = Sequence[float | str]


def poisson(rng: random.Random, mean: float) -> int:
    """The number of unit-rate arrivals before time `mean`."""
    count, time = 0, rng.expovariate(1)
    while time < mean:
        count, time = count + 1, time + rng.expovariate(1)
    return count


def paper_means(x: float) -> tuple[float, float]:
    """The two Poisson means in LeDuc and Matsuo's first demonstration."""
    return 25 * math.sin(math.pi * x / 2) ** 2 + 10, 8 * math.cos(math.pi * x / 2) ** 2 + 10


def counts(rng: random.Random) -> Iterator[Row]:
    yield "x", "numerator", "denominator"
    for i in range(50):
        x = round(-1 + (2 * i + 1) / 50, 2)
        yield x, *(poisson(rng, mean) for mean in paper_means(x))


def image(rng: random.Random) -> Iterator[Row]:
    """A soft ring round a hard core, on a faint sky."""
    yield "x", "y", "hard", "soft"
    for y in range(32):
        for x in range(32):
            r = math.hypot(x - 15, y - 17)
            core, ring = math.exp(-(r / 3) ** 2), math.exp(-((r - 10) / 3) ** 2)
            yield x, y, poisson(rng, 3 + 40 * core + 4 * ring), poisson(rng, 4 + 10 * core + 20 * ring)


def catalogue(rng: random.Random) -> Iterator[Row]:
    """Faint sources, each with an off-source region of 10 to 40 times its area."""
    yield "source", "hard", "soft", "hard_background", "soft_background", "area_ratio"
    for i in range(16):
        total, share, area = math.exp(rng.uniform(2, 5.5)), rng.uniform(0.15, 0.8), rng.randrange(10, 41, 5)
        on = poisson(rng, total * share + 1.5), poisson(rng, total * (1 - share) + 0.8)
        yield f"SIM {i + 1:02}", *on, poisson(rng, 1.5 * area), poisson(rng, 0.8 * area), area


def events(rng: random.Random) -> Iterator[Row]:
    """Photons over 100 s with a hard flare at 40 s, by thinning a steady stream."""
    yield "x", "band", "energy"
    ceiling, time = 30, 0.0
    while (time := time + rng.expovariate(ceiling)) < 100:
        flare = math.exp(-((time - 40) / 9) ** 2)
        hard, soft, draw = 3 + 14 * flare, 6 + 3 * flare, rng.uniform(0, ceiling)
        if draw < hard:
            yield round(time, 3), "hard", round(rng.uniform(2, 7.99), 2)
        elif draw < hard + soft:
            yield round(time, 3), "soft", round(rng.uniform(0.5, 1.99), 2)


def flare(rng: random.Random) -> Iterator[Row]:
    """A light curve whose ratio drifts about 1. An absorber doubles it from 60 to 90 s, and a flare triples it at 200 s."""
    yield "time", "hard", "soft"
    for time in range(300):
        hard = 40 * math.exp(0.2 * math.sin(time / 50)) * (1 + 2 * math.exp(-((time - 200) / 3) ** 2 / 2))
        yield time, poisson(rng, hard), poisson(rng, 20 if 60 <= time < 90 else 40)


def lidar(rng: random.Random) -> Iterator[Row]:
    """Two returns that fade with height into the sky's light. Their ratio is 0.2 but for a moist layer at 2 km."""
    yield "height_km", "water", "nitrogen"
    for i in range(150):
        height = round(0.1 * (i + 1), 1)
        signal, ratio = 1500 * math.exp(-height / 1.3), 0.2 + 0.15 * math.exp(-((height - 2) / 1.2) ** 2)
        yield height, poisson(rng, signal * ratio + 12), poisson(rng, signal + 8)


def sources(rng: random.Random) -> Iterator[Row]:
    """Four light curves: a steady soft one, a steady hard one, one that hardens from 0.5 to 2, and a faint one near 1."""
    yield "source", "x", "hard", "soft"
    for name, soft, ratio in (
        ("Vela", 40, lambda x: 0.5), ("Lyra", 20, lambda x: 2), ("Draco", 30, lambda x: 2 ** math.tanh((x - 20) / 8)), ("Pavo", 2, lambda x: 1),
    ):
        for x in range(40):
            yield name, x, poisson(rng, soft * ratio(x)), poisson(rng, soft)


def scans(rng: random.Random) -> Iterator[Row]:
    """Six hourly scans of one patch of the globe. The ratio is 1 but for a spot of 2, which drifts east by 5 degrees an hour."""
    yield "lon", "lat", "time", "hard", "soft"
    for hour in range(6):
        for lat in range(-15, 16, 5):
            for lon in range(-70, -24, 5):
                spot = math.exp(-((lon + 60 - 5 * hour) ** 2 + lat**2) / (2 * 9**2))
                yield lon, lat, f"2024-03-20T{12 + hour}:00:00Z", poisson(rng, 30 * (1 + spot)), poisson(rng, 30)


def pulse(rng: random.Random) -> Iterator[Row]:
    """A folded pulse, whose ratio runs from 0.5 to 2 and is highest where the phase wraps."""
    yield "phase", "hard", "soft"
    for i in range(40):
        phase = round((i + 0.5) / 40, 4)
        yield phase, poisson(rng, 25 * 2 ** math.cos(2 * math.pi * phase)), poisson(rng, 25)


if __name__ == "__main__":
    for table in counts, image, catalogue, events, flare, lidar, sources, scans, pulse:
        with open(pathlib.Path(__file__).with_name(f"{table.__name__}.csv"), "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(table(random.Random(1)))
