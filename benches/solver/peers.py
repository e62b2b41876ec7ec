"""The public solvers, each behind the same small interface."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TOLERANCE = 1e-6


@dataclass
class Timings:
    """CPU seconds and the objective for each frame; both are NaN where a solve failed."""

    seconds: list[float] = field(default_factory=list)
    objectives: list[float] = field(default_factory=list)
    peak_megabytes: float = float("nan")

    def time(self, work: Callable[..., Any], *arguments: Any) -> Any:
        start = time.process_time()
        result = work(*arguments)
        self.seconds.append(time.process_time() - start)
        return result

    def fail(self) -> None:
        self.seconds[len(self.objectives) :] = [float("nan")]
        self.objectives.append(float("nan"))


def pysdot(image: Array, frames: list[Array]) -> Timings:
    """Solves each pair of frames, the second from the weights of the first."""
    from pysdot import OptimalTransport
    from pysdot.domain_types import ConvexPolyhedraAssembly, ScaledImage
    from pysdot.OptimalTransport import BadInitialGuess

    if image.size == 1:
        domain = ConvexPolyhedraAssembly()
        domain.add_box([0, 0], [1, 1], cut_id=2**64 - 1)  # Its default, -1, overflows in NumPy 2.
    else:
        domain = ScaledImage([0, 0], [1, 1], image / image.mean())
    timings = Timings()
    for index, sites in enumerate(frames):
        count = len(sites)
        if index % 2 == 0:
            problem = OptimalTransport(
                sites, np.zeros(count), domain, np.full(count, 1 / count), linear_solver="Scipy"
            )
            problem.set_stopping_criterion(TOLERANCE / count, "max delta masses")
        problem.set_positions(sites)
        try:
            timings.time(problem.adjust_weights)
        except BadInitialGuess:
            timings.fail()
        else:
            timings.objectives.append(float(np.sum(problem.pd.second_order_moments())))
    return timings


def sdot(image: Array, frames: list[Array]) -> Timings:
    """Solves each pair of frames, the second from the plan of the first."""
    from sdot import Image, Iterative, OtNotConverged, OtProblem, SumOfDiracs

    target = Image(values=np.ascontiguousarray(image.T))
    settings = Iterative(tol=TOLERANCE / len(frames[0]))
    # Its kernels are loaded or compiled on first use, which is not the solver's time.
    OtProblem(SumOfDiracs(frames[0][:1000]), target).solve()
    timings = Timings()
    for index, sites in enumerate(frames):
        if index % 2 == 0:
            problem = OtProblem(SumOfDiracs(sites), target)
        else:
            problem.source = SumOfDiracs(sites)
        try:
            plan = timings.time(problem.solve, settings)
        except OtNotConverged:
            timings.fail()
        else:
            timings.objectives.append(float(np.asarray(plan.cost)))
    return timings


def coverage_control(steps: int, random: np.random.Generator) -> tuple[Array, list[Array], Timings]:
    """Clairvoyant Lloyd steps in its default kind of world: that world, the robots, the timings."""
    import importlib.metadata
    import importlib.util

    # The package imports torch, which its compiled core does without.
    files = importlib.metadata.files("coverage_control") or []
    library = next(file for file in files if file.name.startswith("_core."))
    spec = importlib.util.spec_from_file_location("_core", str(library.locate()))
    assert spec and spec.loader
    core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)

    params = core.Parameters()
    side = params.pWorldMapSize * params.pResolution
    world = core.WorldIDF(params)
    for _ in range(32):
        sigma = random.uniform(params.pMinSigma, params.pMaxSigma)
        peak = random.uniform(params.pMinPeak, params.pMaxPeak)
        world.AddNormalDistribution(
            core.BivariateNormalDistribution(random.random(2) * side, sigma, peak)
        )
    world.GenerateMap()
    system = core.CoverageSystem(params, world, core.PointVector(random.random((32, 2)) * side))
    controller = core.ClairvoyantCVT(params, system)
    image = np.array(system.GetWorldMap(), dtype=np.float64).T
    frames, timings = [], Timings()
    for _ in range(steps):
        frames.append(np.array(system.GetRobotPositions()))
        timings.objectives.append(system.GetObjectiveValue() / image.sum())
        timings.time(controller.ComputeActions)
        system.StepActions(controller.GetActions())
    return image, frames, timings
