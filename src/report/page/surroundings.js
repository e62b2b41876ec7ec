// Obstacles, keepout zones and people. surroundings.rs gives each person as rows of time, x and y.

const OBSTACLE_COLOUR = [176, 106, 32, 255];
const KEEPOUT_COLOUR = [214, 40, 40, 70];
const NO_PARKING_COLOUR = [235, 190, 0, 90];

class Surroundings {
  constructor({ obstacles, keepout, noParking, people, personRadius }) {
    const layer = (pictures, colour) => new Pictures(pictures, (kind) => (kind === 2 ? colour : [0, 0, 0, 0]), 1, false);
    Object.assign(this, { people, personRadius });
    this.layers = { "No parking": layer(noParking, NO_PARKING_COLOUR), Keepout: layer(keepout, KEEPOUT_COLOUR), Obstacles: layer(obstacles, OBSTACLE_COLOUR) };
  }

  load() {
    return Promise.all(Object.values(this.layers).map((layer) => layer.load()));
  }

  /** A switch for each kind that the run has. */
  addSwitches(redraw) {
    const layers = Object.entries(this.layers).filter(([, layer]) => layer.pictures.length > 0);
    this.shown = layers.map(([name, layer]) => [addSwitch(name, true, redraw), layer]);
    this.showPeople = this.people.length > 0 && addSwitch("People", true, redraw);
    for (const [name, colour] of [["No parking", NO_PARKING_COLOUR], ["Keepout", KEEPOUT_COLOUR], ["Obstacles", OBSTACLE_COLOUR]]) {
      if (this.layers[name].pictures.length > 0) addKey("■", `rgb(${colour.slice(0, 3)})`, name.toLowerCase());
    }
    if (this.showPeople) addKey("●", "#f0c94a", "people");
  }

  draw(scene, time) {
    for (const [toggle, layer] of this.shown) if (toggle.checked) layer.draw(scene, time);
    if (!this.showPeople.checked) return;
    for (const track of this.people) {
      const next = track.findIndex(([then]) => then > time);
      if (next < 1) continue;
      const [from, to] = [track[next - 1], track[next]];
      const share = (time - from[0]) / (to[0] - from[0]);
      const place = [1, 2].map((axis) => from[axis] + (to[axis] - from[axis]) * share);
      scene.pen.beginPath();
      scene.pen.arc(...scene.project(place), Math.max(this.personRadius * scene.scale, 3), 0, 2 * Math.PI);
      Object.assign(scene.pen, { fillStyle: "#ffe9a8", strokeStyle: INK, lineWidth: 1.5 }).fill();
      scene.pen.stroke();
    }
  }
}
