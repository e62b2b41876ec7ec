"""Two other patrols. Their robots are points, which turn at once and pass through each other."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import factorized
from site_grid import PIXEL, Array, Site

# HEDAC's: the view ranges over which heat spreads, and each robot's cooling over the source.
# They are the best of ten pairs that were tried with eight robots, from random starts.
SPREAD, COOLING = 3.0, 0.0125


def drive(
    site: Site, robots: Array, headings: Array, metres: float, random: np.random.Generator
) -> Array:
    """One step. A robot that would meet a wall gets a random heading, in `headings`."""
    ways = metres * np.stack([np.cos(headings), np.sin(headings)], 1)
    is_clear = np.asarray(site.holds(robots + np.linspace(0, 1, 8)[:, None, None] * ways).all(0))
    headings[~is_clear] = random.uniform(0, 2 * np.pi, (~is_clear).sum())
    return np.where(is_clear[:, None], robots + ways, robots)


def random_walk(site: Site, starts: Array, steps: int, metres: float, view: float) -> Array:
    """Straight on, with a new heading at a wall and about every ten view ranges."""
    random, path = np.random.default_rng(0), [starts]
    headings = random.uniform(0, 2 * np.pi, len(starts))
    for _ in range(steps - 1):
        turns = random.random(len(starts)) < metres / (10 * view)
        headings[turns] = random.uniform(0, 2 * np.pi, turns.sum())
        path.append(drive(site, path[-1], headings, metres, random))
    return np.array(path)


def hedac(site: Site, starts: Array, steps: int, metres: float, view: float) -> Array:
    """Heat-equation-driven area coverage (Ivić, Crnković and Mezić, 2017), towards √φ.

    The source is the square of the coverage that is lacking. Each robot cools the ground around
    it, and climbs the steady temperature. The walls insulate.
    """
    stride, random = 4, np.random.default_rng(0)
    rows, columns = (side // stride for side in site.is_free.shape)
    blocks = (slice(rows * stride), slice(columns * stride))
    is_free = site.is_free[blocks].reshape(rows, stride, columns, stride).all((1, 3))
    goal = np.sqrt(site.weights[blocks][::stride, ::stride]) * is_free
    centres = (
        (np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), -1) + 0.5) * stride * PIXEL
    )
    floor = np.pad(is_free, 1)
    sides = [np.s_[1:-1, 2:], np.s_[1:-1, :-2], np.s_[2:, 1:-1], np.s_[:-2, 1:-1]]
    cells = np.cumsum(floor).reshape(floor.shape) - 1
    pairs = np.hstack(
        [np.stack([cells[1:-1, 1:-1], cells[side]])[:, is_free & floor[side]] for side in sides]
    )
    links = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(is_free.sum(),) * 2)
    loss = (stride * PIXEL / (SPREAD * view)) ** 2
    steady = factorized(sparse.csc_array(sparse.diags_array(links.sum(1) + loss) - links))
    covered, heat, path = np.zeros_like(goal), np.zeros(floor.shape), [starts]
    for _ in range(steps - 1):
        near = (
            sum(np.exp(-2 * ((centres - it) ** 2).sum(-1) / view**2) for it in path[-1]) * is_free
        )
        covered += near
        source = np.maximum(goal / goal.sum() - covered / covered.sum(), 0) ** 2
        cooling = COOLING * len(starts) * near / near.sum()
        heat[floor] = steady((source / source.sum() - cooling)[is_free])
        x, y = (path[-1] / (stride * PIXEL)).astype(int).clip(0, [columns - 1, rows - 1]).T
        east, west, north, south = (
            np.where(floor[side], heat[side], heat[1:-1, 1:-1])[y, x] for side in sides
        )
        headings = np.arctan2(north - south, east - west)
        ahead = drive(site, path[-1], headings, metres, random)
        is_held = (ahead == path[-1]).all(1)[:, None]
        path.append(np.where(is_held, drive(site, path[-1], headings, metres, random), ahead))
    return np.array(path)
