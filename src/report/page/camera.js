// Which part of the world the scene shows, and how mouse, touch and keys move it.

const MARGIN = { left: 44, right: 16, top: 16, bottom: 58 };
const ZOOM_STEP = 1.5;
const PAN_STEP = 40;

/** Projects in double precision itself: a canvas's own transform is too coarse for UTM. */
class Camera {
  constructor(bounds, redraw) {
    Object.assign(this, { bounds, redraw, canvas: byId("scene"), onclick: () => {}, strips: 1 });
    this.reset();
    this.followPointers();
    this.canvas.title = "Drag or Shift and arrows to move; scroll, pinch, + or − to zoom; double-click or 0 to fit";
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / 500), [event.offsetX, event.offsetY]);
    };
    byId("zoom-in").onclick = () => this.magnify(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.magnify(1 / ZOOM_STEP);
    byId("fit").onclick = this.canvas.ondblclick = () => {
      this.reset();
      redraw();
    };
    document.addEventListener("keydown", (event) => this.press(event));
  }

  followPointers() {
    const [canvas, held] = [this.canvas, new Map()];
    const placeOf = (event) => [event.offsetX, event.offsetY];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    let dragged = 0;
    canvas.onpointerdown = (event) => {
      if (held.size === 0) dragged = 0;
      held.set(event.pointerId, placeOf(event));
      canvas.setPointerCapture(event.pointerId);
      this.readOut(placeOf(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const [from, to] = [held.get(event.pointerId), placeOf(event)];
      if (!from) return this.readOut(to);
      const other = [...held.values()].find((place) => place !== from);
      held.set(event.pointerId, to);
      dragged += apart(from, to);
      if (other) this.magnify(apart(to, other) / apart(from, other) || 1, other);
      else this.move(from[0] - to[0], from[1] - to[1]);
    };
    canvas.onclick = (event) => dragged < 4 && this.onclick(...this.fold(placeOf(event)));
  }

  press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
    const button = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "fit" }[event.key];
    const way = event.shiftKey && { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (button) byId(button).click();
    else if (way) this.move(PAN_STEP * way[0], PAN_STEP * way[1]);
    else return;
    this.readOut(this.middle);
    event.preventDefault();
  }

  readOut(place) {
    const digits = clamp(Math.ceil(Math.log10(this.scale)), 0, 6);
    const [x, y] = this.unproject(this.fold(place)).map((metres) => metres.toFixed(digits));
    byId("place").textContent = `x ${x} m, y ${y} m`;
  }

  reset() {
    const { left, right, bottom, top } = this.bounds;
    Object.assign(this, { zoom: 1, centre: [(left + right) / 2, (bottom + top) / 2] });
  }

  /** By pixels. */
  move(right, down) {
    this.centre = [this.centre[0] + right / this.scale, this.centre[1] - down / this.scale];
    this.redraw();
  }

  /** What lies under the point `about` stays there. */
  magnify(factor, about = this.middle) {
    const zoom = clamp(this.zoom * factor, 0.2, 1e4);
    const [[x, y], keep] = [this.fold(about), 1 - this.zoom / zoom];
    this.zoom = zoom;
    this.move((x - this.middle[0]) * keep, (y - this.middle[1]) * keep);
  }

  /** Shows the bounds in one of `strips` equal parts of the canvas, side by side. */
  fit(strip, strips) {
    const { left, right, bottom, top } = this.bounds;
    const width = this.width / strips;
    const room = [width - MARGIN.left - MARGIN.right, this.height - MARGIN.top - MARGIN.bottom];
    this.scale = this.zoom * Math.max(Math.min(room[0] / (right - left), room[1] / (top - bottom)), 1e-9);
    this.middle = [strip * width + MARGIN.left + room[0] / 2, MARGIN.top + room[1] / 2];
    Object.assign(this, { strips, start: strip * width, end: (strip + 1) * width });
  }

  /** The same point of the picture, in the strip that was fitted last. */
  fold([x, y]) {
    return [this.start + (x % (this.width / this.strips)), y];
  }

  project([x, y]) {
    return [this.middle[0] + (x - this.centre[0]) * this.scale, this.middle[1] - (y - this.centre[1]) * this.scale];
  }

  unproject([x, y]) {
    return [this.centre[0] + (x - this.middle[0]) / this.scale, this.centre[1] - (y - this.middle[1]) / this.scale];
  }
}
