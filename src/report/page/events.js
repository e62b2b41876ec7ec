// Contacts, stops and a replay's first difference: as a list, and as signs in the scene.

// The seconds for which an instant stays marked.
const AFTERGLOW = 1;

class Events {
  /** Each of `instants` is [time, a robot's name, text]. */
  constructor({ stops, stopCount }, instants, fleet, player) {
    const kindOf = ({ cause }) => cause.replace(/'[^']*'|[\d.]+/g, "");
    const counts = new Map();
    for (const stop of stops) counts.set(kindOf(stop), (counts.get(kindOf(stop)) ?? 0) + 1);
    const rareFirst = [...stops].sort((a, b) => counts.get(kindOf(a)) - counts.get(kindOf(b)));
    const brief = instants.map(([start, name, cause]) => ({ start, name, cause, robot: fleet.names.indexOf(name) }));
    Object.assign(this, { fleet, player, events: [...brief, ...rareFirst] });

    const cells = this.events.map(({ start, end, robot, name = fleet.names[robot], cause }) => [
      element("button", {}, end === undefined ? seconds(start) : `${start.toFixed(1)}–${seconds(end)}`), name, cause,
    ]);
    const omitted = stopCount > stops.length ? `, without the ${stopCount - stops.length} shortest stops` : "";
    this.rows = addTable("events", `Events: ${cells.length ? `${cells.length}, the rarest first` : "none"}${omitted}`, cells, true);
    this.events.forEach(({ start, robot }, i) => {
      this.rows[i].onclick = () => {
        this.shown = this.rows[i];
        fleet.choose(robot);
        player.seek(start);
      };
    });
    player.views.push((time) => this.follow(time));
  }

  isOn({ start, end = start + AFTERGLOW }, time) {
    return start <= time && (time < end || end === this.player.end);
  }

  /** Marks the rows of this moment, and scrolls to one once the clock has moved. */
  follow(time) {
    const now = this.rows.filter((row, i) => row.classList.toggle("now", this.isOn(this.events[i], time)));
    if (now.length && !now.includes(this.shown) && time !== (this.time ?? this.player.end)) {
      this.shown = now[0];
      now[0].closest(".rows").scrollTop = now[0].offsetTop;
    }
    this.time = time;
  }

  draw(scene, time, robots) {
    const { pen } = scene;
    const now = this.events.filter((event) => this.isOn(event, time));
    const [stopped, struck] = [true, false].map((lasts) => new Set(now.filter(({ end }) => (end !== undefined) === lasts).map(({ robot }) => robot)));
    for (const { index, position, isStopped } of robots) {
      const [[x, y], radius] = [scene.project(position), this.fleet.markRadius(scene, index)];
      const ring = (corners, reach) => {
        pen.beginPath();
        for (let corner = 0; corner < corners; corner++) {
          const angle = (2 * Math.PI * (corner + 0.5)) / corners;
          pen.lineTo(x + reach(corner) * Math.cos(angle), y + reach(corner) * Math.sin(angle));
        }
        pen.closePath();
        Object.assign(pen, { strokeStyle: ALARM, lineWidth: Math.min(radius / 2, 2.5) }).stroke();
      };
      if (isStopped || stopped.has(index)) ring(8, () => 1.1 * radius + 3);
      if (struck.has(index)) ring(16, (corner) => 1.1 * radius + (corner % 2 ? 5 : 13));
    }
  }
}
