// The cells that the robots serve. outline.rs packs them.

const SPAN = 65534;

/** For each robot, the loops of its cell's border in the world. */
function unpackCells({ outlines, place }) {
  const words = unpack(outlines, Uint16Array);
  let at = 0;
  const repeat = (read) => Array.from({ length: words[at++] }, read);
  const corner = () => placePoint(place, words[at++] / SPAN, words[at++] / SPAN);
  const cells = [];
  while (at < words.length) cells.push(repeat(() => repeat(corner)));
  return cells;
}

class Cells {
  constructor(partitions) {
    this.partitions = partitions;
  }

  draw(scene, time, fleet) {
    const partition = this.partitions[indexAt(this.partitions, time)];
    if (!partition) return;
    if (partition !== this.unpacked) [this.unpacked, this.cells] = [partition, unpackCells(partition)];
    const { pen } = scene;
    Object.assign(pen, { strokeStyle: "#47536a", lineWidth: fleet.size > 100 ? 0.5 : 1 });
    this.cells.forEach((loops, robot) => {
      pen.beginPath();
      for (const loop of loops) scene.trace(loop, true);
      pen.globalAlpha = robot === fleet.chosen ? 0.3 : 0.05;
      Object.assign(pen, { fillStyle: fleet.colour(robot) }).fill();
      Object.assign(pen, { globalAlpha: 0.6 }).stroke();
    });
    pen.globalAlpha = 1;
  }
}
