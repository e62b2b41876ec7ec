"""How many robots a second pass a door, beside a crowd in JuPedSim's collision-free speed model."""

import json
import math
import tempfile
from pathlib import Path

import jupedsim
import numpy as np
import shapely
from measure import Array
from PIL import Image
from program import call, read_columns, write_positions

PIXEL = 0.05
WALL = 0.2
SPEED = 1.0
# Robots, their radius, the door's width and the drive.
FLEETS = [
    (30, 0.15, 0.9, "differential"),
    (30, 0.15, 0.9, "ackermann"),
    (12, 0.4, 1.2, "differential"),
]
MARGIN = 0.06
# The filter's, at 10 Hz and the default lag.
HEADWAY = 0.74


def scene(robots: int, radius: float, width: float) -> tuple[float, shapely.Polygon, Array]:
    """The side of a room, the floor of both with their door, and a block of starts in the left."""
    gap, rows = 2 * radius + 0.3, math.ceil(math.sqrt(robots))
    side = round(gap * rows + 2)
    rooms = [shapely.box(x, 0, x + side, side) for x in (0, side + WALL)]
    door = shapely.box(0, (side - width) / 2, side + 1, (side + width) / 2)
    starts = gap * (1.0 + np.column_stack(np.divmod(np.arange(robots), rows)))
    return side, shapely.union_all([*rooms, door]), starts


def ours(binary: Path, robots: int, radius: float, width: float, drive: str) -> Array:
    """The seconds at which the robots pass."""
    side, floor, starts = scene(robots, radius, width)
    size = [2 * side + WALL, side]
    x, y = np.meshgrid(*(np.arange(PIXEL / 2, length, PIXEL) for length in size))
    far = [[side + 1, 0], [size[0], 0], size, [side + 1, side]]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        grey = 254 * shapely.contains_xy(floor, x, y)
        Image.fromarray(grey.astype(np.uint8)).save(out / "map.png")
        plan = {"image": "map.png", "resolution": PIXEL, "origin": [0, 0, 0], "negate": 0}
        thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.196}
        (out / "map.yaml").write_text(json.dumps(plan | thresholds))
        (out / "target.yaml").write_text(json.dumps({"size": size, "polygons": [{"points": far}]}))
        tuning = [f"drive.model:={drive}", f"drive.max_speed:={SPEED}", f"safety.radius:={radius}"]
        files = ["--map", f"{out}/map.yaml", "--target", f"{out}/target.yaml", "--out", folder]
        fleet = ["--positions", write_positions(out / "starts.csv", starts), "--duration", "90"]
        call(binary, "simulate", *files, *fleet, *(word for it in tuning for word in ("-p", it)))
        table = read_columns(out / "trajectory.csv", "time", "x").reshape(-1, robots, 2)
    through = np.count_nonzero(table[:, :, 1] > side + WALL / 2, axis=1)
    return np.array([table[np.argmax(through > k), 0, 0] for k in range(through.max())])


def crowd(robots: int, radius: float, width: float) -> Array:
    """The same for holonomic discs with exact poses and no limit on acceleration."""
    side, floor, starts = scene(robots, radius, width)
    world = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=floor)
    stage = world.add_exit_stage(shapely.box(2 * side - 1, 0, 2 * side, side))
    way = {"journey_id": world.add_journey(jupedsim.JourneyDescription([stage])), "stage_id": stage}
    disc = {"radius": radius + MARGIN / 2, "desired_speed": SPEED, "time_gap": HEADWAY}
    for start in starts.tolist():
        walker = jupedsim.CollisionFreeSpeedModelAgentParameters(position=start, **way, **disc)
        world.add_agent(walker)
    times: list[float] = []
    while len(times) < robots and world.elapsed_time() < 90:
        world.iterate()
        waiting = sum(agent.position[0] < side + WALL / 2 for agent in world.agents())
        times += [world.elapsed_time()] * (robots - waiting - len(times))
    return np.array(times)


def flow(times: Array) -> str:
    if len(times) < 2:
        return f"{len(times)} | | "
    return f"{len(times)} | {(len(times) - 1) / np.ptp(times):.2f} | {np.diff(times).max():.1f} s"


def print_table(binary: Path) -> None:
    columns = "Passed | A second | Longest gap"
    print(f"| Fleet | Door | {columns} | Single file | JuPedSim: {columns} |")
    print("|---" * 9 + "|")
    for robots, radius, width, drive in FLEETS:
        limit = 1 / (HEADWAY + (2 * radius + MARGIN) / SPEED)
        own, peer = flow(ours(binary, robots, radius, width, drive)), crowd(robots, radius, width)
        fleet = f"{robots} {drive}, radius {radius} m"
        print(f"| {fleet} | {width} m | {own} | {limit:.2f} | {flow(peer)} |", flush=True)
