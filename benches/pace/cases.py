"""The runs that the benchmark is made of. Paths start at the top of the checkout."""

from dataclasses import dataclass

TARGETS = {
    "mixture": "config/target.yaml",
    "square": "benches/pace/square.yaml",
    "islands": "benches/pace/islands.yaml",
    "strip": "benches/pace/strip.yaml",
}
SIZES = [6, 12, 20, 50]
SPEEDS = [0.22, 0.5, 1.0]
DRIVES = ["differential", "holonomic"]

FAULTS = {"sim.noise": 0.02, "sim.delay": 0.2, "sim.loss": 0.2}
# A baseline may be older than these parameters.
OUR_FAULTS = {"sim.bias": 0.01}


@dataclass(frozen=True)
class Case:
    target: str
    robots: int
    drive: str
    speed: float
    seed: int
    # The first try. A fleet that is not at rest by then gets longer.
    seconds: float
    has_faults: bool = False
    floor_plan: str | None = None

    def __str__(self) -> str:
        faults = ", faults" if self.has_faults else ""
        return f"{self.target}, {self.robots} {self.drive}, {self.speed} m/s{faults}"


def seconds_for(speed: float) -> float:
    """Time to cross the longest of the targets, and to settle."""
    return round(20 / speed + 30)


# The office run of benches/scale.py.
BUILDING = Case(
    "config/office_target.yaml", 14, "differential", 0.22, 0, 200, floor_plan="config/office.yaml"
)
