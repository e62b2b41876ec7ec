// A chart over time, with a cursor that follows the player and moves it.

const PLOT = { left: 46, right: 16, top: 8, bottom: 22 };

class Chart {
  /**
   * `lines()` gives {points, colour, width, alpha, dashes}; `readout(time)` the text beside the title.
   * `limit` is a dashed {value, name}, and `spans` are shaded {start, end}.
   */
  constructor(player, { id, title, lines, readout, limit, spans = [], mayBeLogarithmic = false }) {
    Object.assign(this, { player, lines, readout, limit, spans, mayBeLogarithmic });
    Object.assign(this, { canvas: element("canvas"), backdrop: element("canvas"), value: element("output", { id }) });
    const heading = element("h2", {}, title, this.value);
    const plot = element("div", { className: "plot" }, this.canvas);
    byId("panels").append(element("section", { className: "chart card" }, heading, plot));
    this.canvas.onpointerdown = (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.canvas.onpointermove(event);
    };
    this.canvas.onpointermove = (event) => {
      if (!this.canvas.hasPointerCapture(event.pointerId)) return;
      player.seek(player.start + ((event.offsetX - PLOT.left) / this.across) * player.span);
    };
    new ResizeObserver(() => this.refresh()).observe(plot);
    player.views.push((time) => this.draw(time));
  }

  /** Call it when `lines()` has changed. */
  refresh() {
    this.isFresh = false;
    this.draw(this.player.time);
  }

  x(time) {
    return PLOT.left + ((time - this.player.start) / this.player.span) * this.across;
  }

  draw(time) {
    this.value.textContent = this.readout(time);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    [this.across, this.down] = [width - PLOT.left - PLOT.right, height - PLOT.top - PLOT.bottom];
    if (this.across < 1 || this.down < 1) return;
    if (!this.isFresh) this.drawBackdrop(sharpen(this.backdrop, width, height));
    const pen = sharpen(this.canvas, width, height);
    pen.drawImage(this.backdrop, 0, 0, this.canvas.width / devicePixelRatio, this.canvas.height / devicePixelRatio);
    pen.fillStyle = INK;
    pen.fillRect(this.x(time) - 0.5, PLOT.top, 1, this.down);
  }

  /** Where values go, and which to mark. Values that span decades get a logarithmic axis. */
  axis(lines) {
    const range = boundsOf(lines.flatMap((line) => line.points).filter(([, value]) => Number.isFinite(value)));
    const count = Math.max(this.down / 30, 3);
    const place = (share) => PLOT.top + this.down * (1 - share);
    if (this.mayBeLogarithmic && range.bottom > 0 && range.top > 30 * range.bottom) {
      const [low, high] = [Math.floor(Math.log10(range.bottom)), Math.log10(range.top) + 0.1];
      const marks = ticks(low, high, count, 1).map((power) => 10 ** power);
      return { marks, y: (value) => place((Math.log10(value) - low) / (high - low)) };
    }
    const [low, high] = [1.08 * Math.min(range.bottom, 0), 1.08 * Math.max(range.top, this.limit?.value ?? 0, 0) || 1];
    return { marks: ticks(low, high, count), y: (value) => place((value - low) / (high - low)) };
  }

  drawBackdrop(pen) {
    this.isFresh = true;
    const lines = this.lines();
    const { marks, y } = this.axis(lines);
    const { start, span, leastTick, unit } = this.player;
    pen.beginPath();
    for (const { start, end } of this.spans) {
      pen.rect(this.x(start), PLOT.top, Math.max(this.x(end) - this.x(start), 1), this.down);
    }
    Object.assign(pen, { fillStyle: "#fde3e1", font: font(11) }).fill();
    for (const mark of marks) {
      Object.assign(pen, { fillStyle: LINE }).fillRect(PLOT.left, Math.round(y(mark)), this.across, 1);
      label(pen, number(mark), PLOT.left - 6, y(mark), FAINT, "right");
    }
    for (const mark of ticks(start, start + span, this.across / 60, leastTick)) {
      const text = `${number(mark, 10)}${unit}`;
      const last = PLOT.left + this.across + PLOT.right - pen.measureText(text).width / 2 - 1;
      label(pen, text, Math.min(this.x(mark), last), PLOT.top + this.down + 14, FAINT, "center");
    }
    for (const { points, colour = ACCENT, width = 2, alpha = 1, dashes = [] } of lines) {
      pen.setLineDash(dashes);
      pen.beginPath();
      for (const [time, value] of points) pen.lineTo(this.x(time), y(value));
      Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha }).stroke();
    }
    pen.globalAlpha = 1;
    pen.setLineDash([]);
    if (this.limit) this.drawLimit(pen, y(this.limit.value));
  }

  drawLimit(pen, y) {
    pen.beginPath();
    pen.moveTo(PLOT.left, y);
    pen.lineTo(PLOT.left + this.across, y);
    pen.setLineDash([4, 4]);
    Object.assign(pen, { strokeStyle: FAINT, lineWidth: 1 }).stroke();
    pen.setLineDash([]);
    label(pen, this.limit.name, PLOT.left + this.across - 4, y + 9, FAINT, "right");
  }
}

/** The value of the last [time, value] point at or before `time`. */
const valueAt = (points, time) => points[indexAt(points, time, (point) => point[0])]?.[1];
