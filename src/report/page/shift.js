// Charge and duty over time, the docks, and the map of a patrol's idleness.

const DOCK_COLOUR = "#12876f";
const IDLE_COLOUR = [200, 90, 0];

class Shift {
  constructor({ idleness, leastCharge, shifts, docks }, fleet, player) {
    const tint = (grey) => [...IDLE_COLOUR, 2.2 * grey];
    Object.assign(this, { docks, map: new Pictures(idleness ? [idleness.picture] : [], tint, 8, false) });
    if (docks.length) addKey("□", DOCK_COLOUR, "dock");
    if (idleness) {
      addFigure("Mean idleness", quantity(idleness.mean, "s"));
      addKey("■", `rgb(${IDLE_COLOUR})`, `mean idleness, up to ${quantity(idleness.most, "s")}`);
      this.showMap = addSwitch("Idleness", true, () => player.redraw());
    }
    if (!shifts.length) return;

    addFigure("Least charge", quantity(100 * leastCharge, "%"));
    const charges = shifts[0][2].map((_, robot) => shifts.map(([time, , each]) => [time, (each[robot] ?? NaN) / 10]));
    const chart = new Chart(player, {
      id: "charge",
      title: "Charge (%)",
      lines: () => charges.map((points, robot) => ({ points, colour: fleet.colour(robot), width: robot === fleet.chosen ? 3 : 1.2 })),
      readout(time) {
        const now = charges.map((points) => valueAt(points, time));
        return `${fleet.names[fleet.chosen] ?? "least"}: ${number(now[fleet.chosen] ?? Math.min(...now.filter(Number.isFinite)), 3)}`;
      },
    });
    fleet.watchers.push(() => chart.refresh());
    new Chart(player, {
      id: "duty",
      title: "Robots on duty",
      lines: () => [{ points: shifts }],
      readout: (time) => number(valueAt(shifts, time)),
    });
  }

  draw(scene, time) {
    if (this.showMap?.checked) this.map.draw(scene, time);
    Object.assign(scene.pen, { strokeStyle: DOCK_COLOUR, lineWidth: 2 });
    const half = Math.max(0.25 * scene.scale, 8);
    for (const [x, y] of this.docks.map((dock) => scene.project(dock))) scene.pen.strokeRect(x - half, y - half, 2 * half, 2 * half);
  }
}
