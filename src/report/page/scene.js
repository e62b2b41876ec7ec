// The view from above: what is drawn the same way on every page.

// The pixels that the caption takes, below the axes.
const CAPTION = 30;

/** The world point at fractions `u` and `v` of a grid's sides. */
function placePoint({ x, y, yaw, width, height }, u, v) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [x + cos * u * width - sin * v * height, y + sin * u * width + cos * v * height];
}

const placeCorners = (place) => [[0, 0], [1, 0], [1, 1], [0, 1]].map(([u, v]) => placePoint(place, u, v));

function boundsOf(points) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const [x, y] of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.bottom, box.top] = [Math.min(box.bottom, y), Math.max(box.top, y)];
  }
  return box.left <= box.right ? box : { left: -1, right: 1, bottom: -1, top: 1 };
}

class Scene extends Camera {
  /** Clears the canvas for a new frame. */
  begin() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.pen = sharpen(this.canvas, this.width, this.height);
    this.pen.fillStyle = "white";
    this.pen.fillRect(0, 0, this.width + 2, this.height + 2);
    this.fit(0, 1);
  }

  /** Calls `draw` for the left (0) or the right (1) half of the canvas, and gives that a title. */
  inHalf(half, title, draw) {
    const { pen } = this;
    this.fit(half, 2);
    pen.save();
    pen.beginPath();
    pen.rect(this.start, 0, this.end - this.start, this.height);
    pen.clip();
    draw();
    pen.font = font(15, 600);
    const top = this.project([0, this.bounds.top])[1];
    label(pen, title, this.middle[0], Math.max(top - 14, 11), INK, "center");
    pen.restore();
  }

  /** Along the left and the bottom, on white, so that they lie over nothing. */
  drawAxes() {
    const { pen, start, end, height } = this;
    const [left, bottom] = [start + MARGIN.left - 8, height - MARGIN.bottom + 8];
    Object.assign(pen, { fillStyle: "white", font: font(11) }).fillRect(start, 0, left - start, height);
    pen.fillRect(start, bottom, end - start, height);
    const [low, high] = [[left, bottom], [end - MARGIN.right, MARGIN.top]].map((corner) => this.unproject(corner));
    const step = roundStep(130 / this.scale);
    pen.beginPath();
    for (const corner of [[left, MARGIN.top], [left, bottom], [end - MARGIN.right, bottom]]) pen.lineTo(...corner);
    const marks = (axis) => ticks(low[axis], high[axis], 100, step).map((at) => [number(at, 9), this.project([at, at])[axis]]);
    for (const [, x] of marks(0)) pen.rect(x, bottom, 0, 4);
    for (const [, y] of marks(1)) pen.rect(left - 4, y, 4, 0);
    Object.assign(pen, { strokeStyle: FAINT, lineWidth: 1 }).stroke();
    label(pen, "y (m)", start + 2, 7, INK);
    label(pen, "x (m)", end - 2, bottom + 12, INK, "right");
    for (const [text, x] of marks(0)) label(pen, text, x, bottom + 12, FAINT, "center");
    // Long ones, as in UTM, reach into the picture.
    for (const [text, y] of marks(1)) label(pen, text, Math.max(left - 6, start + 1 + pen.measureText(text).width), y, FAINT, "right");
  }

  /** Adds world points to the present path. */
  trace(points, closed) {
    points.forEach((point, i) => this.pen[i ? "lineTo" : "moveTo"](...this.project(point)));
    if (closed) this.pen.closePath();
  }

  drawGrid(image, place, sharpFrom, isFramed) {
    const { pen } = this;
    pen.save();
    pen.translate(...this.project([place.x, place.y]));
    pen.rotate(-place.yaw);
    pen.scale(1, -1);
    pen.imageSmoothingEnabled = (place.width * this.scale) / image.width < sharpFrom;
    pen.drawImage(image, 0, 0, place.width * this.scale, place.height * this.scale);
    pen.restore();
    if (!isFramed) return;
    pen.beginPath();
    this.trace(placeCorners(place), true);
    Object.assign(pen, { strokeStyle: "#b9c1ce", lineWidth: 1 }).stroke();
  }

  /** The strip along the bottom, so that a saved picture explains itself. */
  drawCaption(moment, densityTitle, peak) {
    const { pen } = this;
    const y = this.height - CAPTION / 2;
    pen.font = font(16, 600);
    label(pen, moment, MARGIN.left, y);
    if (densityTitle) drawDensityKey(pen, densityTitle, peak, this.width - MARGIN.right, y);
  }

  /** Writes by a world point, within the canvas, at the first of `drops` pixels below it that is free. */
  annotate(text, point, drops, colour) {
    const [x, y] = this.project(point);
    if (x < 0 || x > this.end || y > this.height - MARGIN.bottom) return;
    const lines = wrap(this.pen, text, this.width - MARGIN.left - MARGIN.right);
    const half = Math.max(...lines.map((line) => this.pen.measureText(line).width)) / 2 + 4;
    drops.some((drop) => label(this.pen, lines, clamp(x, half, this.width - half), y + drop, colour, "center"));
  }
}
