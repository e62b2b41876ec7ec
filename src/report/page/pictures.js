// Colours the grey pictures of densities and floor plans.

const DENSITY_RAMP = [[250, 251, 253], [214, 230, 242], [164, 198, 226], [108, 156, 204], [62, 106, 172]];
const DENSEST = [14, 24, 66];
const FLOOR_COLOURS = [[0, 0, 0, 0], [150, 156, 168, 110], [38, 44, 56, 255]];

const blend = (from, to, share) => [...from.map((channel, i) => channel + (to[i] - channel) * share), 255];

/** The colour of a density, where 1 is the target's peak. A flow can pass that. */
function densityColour(level) {
  if (level > 1) return blend(DENSITY_RAMP.at(-1), DENSEST, 1 - 1 / level);
  const along = level * (DENSITY_RAMP.length - 1);
  const step = Math.min(Math.floor(along), DENSITY_RAMP.length - 2);
  return blend(DENSITY_RAMP[step], DENSITY_RAMP[step + 1], along - step);
}

/** The pictures of one thing through time. Only the one on show is held in colour. */
class Pictures {
  /** `colourOf(grey, picture, peak)` gives red, green, blue and alpha. Pixels of `sharpFrom` or more are squares. */
  constructor(pictures, colourOf, sharpFrom = 8, isFramed = true) {
    Object.assign(this, { pictures, colourOf, sharpFrom, isFramed, canvas: element("canvas") });
  }

  load() {
    return Promise.all(
      this.pictures.map((picture) => new Promise((onload, onerror) => {
        picture.image = element("img", { onload, onerror, src: `data:image/png;base64,${picture.png}` });
      })),
    );
  }

  draw(scene, time) {
    const picture = this.pictures[indexAt(this.pictures, time)];
    if (!picture) return;
    if (picture !== this.coloured) this.colour(picture);
    scene.drawGrid(this.canvas, picture.place, this.sharpFrom, this.isFramed);
  }

  colour(picture) {
    const { width, height } = picture.image;
    const pen = Object.assign(this.canvas, { width, height }).getContext("2d", { willReadFrequently: true });
    pen.drawImage(picture.image, 0, 0);
    const pixels = pen.getImageData(0, 0, width, height);
    // A density that is at its peak nearly everywhere is drawn pale, or it would hide what lies on it.
    const greys = pixels.data.filter((grey, i) => i % 4 === 0 && grey > 0);
    this.peak = clamp(1.3 - greys.reduce((sum, grey) => sum + grey, 0) / (100 * greys.length || 1), 0.3, 1);
    const colours = Array.from({ length: 256 }, (_, grey) => this.colourOf(grey, picture, this.peak) ?? []);
    for (let i = 0; i < pixels.data.length; i += 4) pixels.data.set(colours[pixels.data[i]], i);
    pen.putImageData(pixels, 0, 0);
    this.coloured = picture;
  }
}

/** The key to the density colours up to the level `peak`, ending at `right`. */
function drawDensityKey(pen, title, peak = 1, right, y) {
  const width = 70;
  const ramp = pen.createLinearGradient(right - width, 0, right, 0);
  for (let share = 0; share <= 1; share += 1 / 8) ramp.addColorStop(share, `rgb(${densityColour(share * peak).slice(0, 3)})`);
  Object.assign(pen, { fillStyle: ramp, strokeStyle: LINE, lineWidth: 1, font: font(13) });
  pen.fillRect(right - width, y - 5, width, 10);
  pen.strokeRect(right - width, y - 5, width, 10);
  label(pen, title, right - width - 8, y, FAINT, "right");
}
