// The robots through time. playback.rs packs them: a column for each quantity, frame by frame.

const ROBOT_COLOURS = [
  "#e4572e", "#12876f", "#8e44ad", "#e09f00", "#1f4fbf", "#d6337f", "#5f8c1a", "#8a5a2b", "#0e9bb5", "#3d4656",
];
const WORD = 65535;
const MAX_TRAIL_POINTS = 40_000;

class Fleet {
  constructor(packed, radius, radii, jumps) {
    const { names, times, anchor, topSpeed } = packed;
    Object.assign(this, { names, times, anchor, topSpeed, radius, radii, jumps, size: names.length, chosen: -1, watchers: [] });
    [this.x, this.y] = [packed.x, packed.y].map((column) => unpack(column, Float32Array));
    [this.yaws, this.speeds] = [packed.yaw, packed.speed].map((column) => unpack(column, Uint16Array));
    this.stopped = unpack(packed.stopped, Uint8Array);
  }

  /** Singles out a robot, or none with -1. */
  choose(robot) {
    this.chosen = robot;
    for (const tell of this.watchers) tell();
  }

  colour(robot) {
    return ROBOT_COLOURS[robot % ROBOT_COLOURS.length];
  }

  frameAt(time) {
    return indexAt(this.times, time, Number);
  }

  /** Null where the robot had no pose. */
  position(frame, robot) {
    const at = frame * this.size + robot;
    return Number.isFinite(this.x[at] + this.y[at]) ? [this.anchor[0] + this.x[at], this.anchor[1] + this.y[at]] : null;
  }

  speed(frame, robot) {
    return (this.speeds[frame * this.size + robot] / WORD) * this.topSpeed;
  }

  *everyPosition() {
    for (let at = 0; at < this.x.length; at++) {
      const position = this.position(Math.floor(at / this.size), at % this.size);
      if (position) yield position;
    }
  }

  /** The robots that have a pose at `time`, interpolated between frames. */
  at(time) {
    const frame = this.frameAt(time);
    const share = (time - this.times[frame]) / (this.times[frame + 1] - this.times[frame]);
    return this.names.flatMap((name, index) => {
      const [from, to] = [this.position(frame, index), this.position(frame + 1, index)];
      if (!from) return [];
      const at = frame * this.size + index;
      let [position, turns] = [from, this.yaws[at] / WORD];
      if (to) {
        const change = this.yaws[at + this.size] / WORD - turns;
        position = from.map((start, axis) => start + (to[axis] - start) * share);
        turns += (change - Math.round(change)) * share;
      }
      return [{ index, name, position, yaw: 2 * Math.PI * turns, isStopped: this.stopped[at] === 1 }];
    });
  }

  /** On the screen: true to scale, but never too small to see. */
  markRadius(scene, robot) {
    return Math.max((this.radii[robot] ?? this.radius) * scene.scale, this.size > 100 ? 2.5 : 6);
  }

  drawTrails(scene, time, robots) {
    const { pen } = scene;
    const now = this.frameAt(time);
    const stride = Math.ceil(this.x.length / MAX_TRAIL_POINTS);
    const isCrowd = this.size > 50;
    for (const { index, position } of robots) {
      const points = [];
      for (let frame = 0; frame <= now; frame += stride) points.push(this.position(frame, index));
      pen.beginPath();
      scene.trace([...points.filter(Boolean), position], false);
      const [lineWidth, globalAlpha] = index === this.chosen ? [3, 1] : isCrowd ? [0.8, 0.35] : [2, 0.75];
      Object.assign(pen, { strokeStyle: this.colour(index), lineCap: "round", lineWidth, globalAlpha }).stroke();
    }
    pen.globalAlpha = 1;
  }

  drawBodies(scene, robots) {
    const { pen } = scene;
    for (const { index, position, yaw } of robots) {
      const radius = this.markRadius(scene, index);
      const [x, y] = scene.project(position);
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: "white", lineWidth: Math.min(radius / 2, 3) }).stroke();
      Object.assign(pen, { fillStyle: this.colour(index) }).fill();
      if (radius < 5 || this.jumps) continue;
      pen.beginPath();
      for (const [angle, reach] of [[0, 0.7], [2.35, 0.6], [Math.PI, 0.15], [-2.35, 0.6]]) {
        pen.lineTo(x + radius * reach * Math.cos(yaw + angle), y - radius * reach * Math.sin(yaw + angle));
      }
      Object.assign(pen, { fillStyle: "white" }).fill();
    }
  }

  /** Keeps every later text off the robots. */
  reserve(scene, robots) {
    for (const { index, position } of robots.slice(0, 500)) {
      const [[x, y], radius] = [scene.project(position), this.markRadius(scene, index)];
      if (y < scene.height - MARGIN.bottom) scene.pen.labelled.push({ left: x - radius, right: x + radius, top: y - radius, bottom: y + radius });
    }
  }

  /** The chosen robot's name, and with `ofAll` every other that has room. */
  drawNames(scene, robots, ofAll) {
    const named = robots.filter(({ index }) => ofAll || index === this.chosen);
    scene.pen.font = font(13, 600);
    for (const { index, name, position } of named.sort((a, b) => (b.index === this.chosen) - (a.index === this.chosen))) {
      const drop = this.markRadius(scene, index) + 12;
      scene.annotate(name, position, [-drop, drop], INK);
    }
  }

  /** The robot drawn at a point of the screen, or -1. */
  pick(scene, time, x, y) {
    let [picked, reach] = [-1, 12];
    for (const { index, position } of this.at(time)) {
      const [across, down] = scene.project(position);
      const distance = Math.hypot(across - x, down - y) - this.markRadius(scene, index);
      if (distance < reach) [picked, reach] = [index, distance];
    }
    return picked;
  }
}
