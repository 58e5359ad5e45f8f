"""The I-beam for the load-sharing tests, and references that share no code with the library."""

import numpy as np
from scipy import integrate, optimize, special, stats

from relbook import load_sharing as ls

BOUNDS = {"height": (30, 55), "thickness": (0.9, 2)}


def margin(x1, x2, load):
    """Capacity less demand, from the web and the two flanges."""
    inertia = x2 * (x1 - 2 * x2) ** 3 / 12 + x1 * x2**3 / 6 + x1 * x2 * (x1 - x2) ** 2 / 2
    return 16 * inertia / (abs(x1) / 2) - 50 * load


def stress_margin(x1, x2, load):
    """Strength less stress: the same zeros, and a pole at x2 = 0."""
    flanges = 2 * x1 * x2 * (4 * x2**2 + 3 * x1**2 - 6 * x1 * x2)
    return 16 - 300 * load * x1 / (x2 * (x1 - 2 * x2) ** 3 + flanges)


def variables(height, thickness, scatter=1.0):
    return {"x1": stats.norm(height, 2.025 * scatter), "x2": stats.norm(thickness, 0.225 * scatter)}


def beam(height, thickness, scatter=1.0, **options):
    return ls.Component(margin, variables(height, thickness, scatter), **options)


def cost(height, thickness):
    return 2 * (3 * height * thickness - 2 * thickness**2)


def _edge(u1, height, thickness, load, strength=16):
    x1 = height + 2.025 * u1
    x2 = optimize.brentq(lambda x2: margin(x1, x2, load * 16 / strength), 0, x1 / 2, xtol=1e-14)
    return (x2 - thickness) / 0.225


def beta(*case):
    """The distance to the limit state, by walking along it."""
    found = optimize.minimize_scalar(
        lambda u1: u1**2 + _edge(u1, *case) ** 2, bounds=(-4, 4), options={"xatol": 1e-9}
    )
    return np.sqrt(found.fun) * -np.sign(_edge(0, *case))


def exact(*case):
    def density(u1):
        return np.exp(-(u1**2) / 2) / np.sqrt(2 * np.pi) * special.ndtr(_edge(u1, *case))

    return integrate.quad(density, -7, 7, epsabs=0, epsrel=1e-9)[0]


def pair(p, q):
    """The reliability of two beams in closed form: static, 100 loads, 300 months at 4 a month."""
    a = 2 * p * (1 - p)
    return {
        "static": (1 - p) ** 2 + 2 * p * (1 - q),
        "DTMC": (q * (1 - a) ** 100 - a * (1 - q) ** 100) / (q - a),
        "CTMC": (q * np.exp(-1200 * a) - a * np.exp(-1200 * q)) / (q - a),
    }
