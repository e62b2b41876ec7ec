// What the page of a replay adds. exhibit.rs gives the data.

const SCAN_COLOUR = "#b0006d";

class Replay {
  constructor({ verdict, isComplete, first, commands, scans }, fleet, player) {
    Object.assign(this, { scans, instants: first ? [[first.time, first.robot, `the first difference: ${first.text}`]] : [] });
    addFigure("Verdict", first ? "differs" : isComplete ? "matches" : "incomplete");
    addNote(first ? `${verdict} The first is ${first.robot}'s, at ${seconds(first.time)}.` : verdict);
    if (!isComplete) addNote("The bag is incomplete, so part of the run is missing.");
    this.showScans = scans.length > 0 && addSwitch("Scans", true, () => player.redraw());
    if (this.showScans) addKey("▪", SCAN_COLOUR, "lidar hits");

    const robot = () => (fleet.chosen >= 0 ? fleet.chosen : Math.max(fleet.names.indexOf(first?.robot), 0));
    ["Speed (m/s)", "Turn (rad/s)"].forEach((title, field) => {
      const series = (which) => commands.map(([time, each]) => [time, each[robot()]?.[which]?.[field] ?? NaN]);
      const chart = new Chart(player, {
        id: ["commanded-speed", "commanded-turn"][field],
        title: `${title}: recorded, and replayed in dashes`,
        lines: () => [{ points: series(0), colour: "#9aa4b5", width: 4 }, { points: series(1), dashes: [5, 3] }],
        readout: (time) => `${fleet.names[robot()]}: ${[0, 1].map((which) => number(valueAt(series(which), time), 3)).join(", ")}`,
      });
      fleet.watchers.push(() => chart.refresh());
    });
  }

  draw(scene, time) {
    if (!this.showScans.checked) return;
    scene.pen.fillStyle = SCAN_COLOUR;
    for (const [x, y] of (valueAt(this.scans, time) ?? []).map((hit) => scene.project(hit))) scene.pen.fillRect(x - 1.5, y - 1.5, 3, 3);
  }
}
