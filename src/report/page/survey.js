// What the fleet sees at the end of the run, and how far the target is from it.

const UNSEEN_COLOURS = [[0, 0, 0, 0], [120, 60, 160, 80], [60, 60, 60, 150]];

class Survey {
  constructor({ scores, zones, unseen }, player) {
    Object.assign(this, { player, map: new Pictures(unseen, (kind) => UNSEEN_COLOURS[kind], 1, false) });
    const words = (it) => [quantity(100 * (it.seen ?? NaN), "%"), quantity(it.mean_distance, "m"), quantity(it.worst_distance, "m")];
    if (!unseen.length) return;
    const [seen, mean, worst] = words(scores);
    addFigure("Seen", seen);
    addFigure("Distance: mean, worst", `${mean}, ${worst}`);
    this.show = addSwitch("Unseen", false, () => player.seek(this.show.checked ? player.end : player.time));
    addKey("■", `rgb(${UNSEEN_COLOURS[1].slice(0, 3)})`, "unseen at the end");
    addKey("■", "#777", "out of reach");
    if (zones.length) addTable("zones", "Zones: seen, and mean and worst distance", zones.map(([name, it]) => [name, ...words(it)]), true);
  }

  draw(scene, time) {
    if (this.show?.checked && time >= this.player.end) this.map.draw(scene, time);
  }
}
