// The clock of a page: the slider, play and pause, keys, and saving what the scene shows.

const SECONDS_TO_WATCH = 15;

function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

class Player {
  /** `describe` words a time and `describePace` a playback speed. */
  constructor({ start, end, describe, describePace, leastTick = 0, unit = "" }) {
    Object.assign(this, { start, end, describe, leastTick, unit, span: end - start || 1, time: end });
    this.views = [];
    this.slider = Object.assign(byId("time"), { min: start, max: end });
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    byId("play").onclick = () => (this.isPlaying ? this.pause() : this.play());
    byId("save-picture").onclick = () => byId("scene").toBlob((blob) => download(blob, "scene.png"));
    byId("save-video").onclick = () => (this.isRecording ? this.pause() : this.record());
    document.onkeydown = (event) => this.press(event);

    const pace = roundStep(Math.max((2 * this.span) / SECONDS_TO_WATCH, 0.1));
    const paces = [...new Set([1, ...[0.2, 0.5, 1, 2, 5].map((factor) => factor * pace)])].sort((a, b) => a - b);
    byId("pace").append(...paces.map((value) => element("option", { value }, describePace(number(value)))));
    byId("pace").value = pace;
  }

  /** Shows the end, or the time in an address such as `report.html#t=12.5`. */
  open() {
    onhashchange = () => {
      const asked = parseFloat(new URLSearchParams(location.hash.slice(1)).get("t"));
      this.seek(Number.isFinite(asked) ? asked : this.end);
    };
    onhashchange();
    new ResizeObserver(() => this.redraw()).observe(byId("view"));
    document.body.dataset.ready = "true";
  }

  seek(time) {
    this.time = clamp(time, this.start, this.end);
    this.slider.value = this.time;
    byId("clock").textContent = this.describe(this.time);
    this.redraw();
  }

  redraw() {
    for (const draw of this.views) draw(this.time);
  }

  play() {
    this.pause();
    if (this.time >= this.end) this.seek(this.start);
    this.isPlaying = true;
    byId("play").textContent = "Pause";
    let before;
    const advance = (now) => {
      // A tab that was hidden goes on from where it was.
      const passed = Math.min(now - (before ?? now), 250) / 1000;
      before = now;
      this.seek(this.time + passed * byId("pace").value);
      if (this.time < this.end) this.request = requestAnimationFrame(advance);
      else this.pause();
    };
    this.request = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.request);
    Object.assign(this, { isPlaying: false, isRecording: false });
    byId("play").textContent = "Play";
    byId("save-video").textContent = "Save video";
  }

  /** Saves the scene as a video, from the start to the end or to a pause. */
  async record() {
    this.pause();
    this.isRecording = true;
    byId("save-video").textContent = "Stop and save";
    try {
      const [video, step] = [new Video(byId("scene")), byId("pace").value / FRAME_RATE];
      for (let frame = 0; this.isRecording; frame++) {
        this.seek(this.start + frame * step);
        if (this.time >= this.end) this.pause();
        await video.add();
      }
      download(await video.finish(), "scene.webm");
    } catch (error) {
      this.pause();
      addNote(`This browser could not save the video: ${error.message}`);
    }
  }

  press(event) {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey || target.matches("select")) return;
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (direction) this.seek(this.time + direction * (this.leastTick || this.span / 200));
    else if (key === " " && !target.matches("button, summary, [type=checkbox]")) byId("play").click();
    else return;
    event.preventDefault();
  }
}
