// The page of a density that flows to its target.

async function showFlow({ steps, target, frames, distances }) {
  const describe = (time) => `step ${Math.floor(time)}`;
  const player = new Player({ start: 0, end: steps, leastTick: 1, describe, describePace: (pace) => `${pace} steps/s` });
  // One scale for all, so that a colour is the same density in both halves.
  const colourOf = (grey, { peak }) => densityColour(((grey / 100) * peak) / target.peak);
  const halves = [["Density", new Pictures(frames, colourOf)], ["Target", new Pictures([target], colourOf)]];
  const scene = new Scene(boundsOf([target, ...frames].flatMap(({ place }) => placeCorners(place))), () => player.redraw());
  await Promise.all(halves.map(([, pictures]) => pictures.load()));

  addFigure("Steps", steps);
  addFigure("Distance to the target", `${number(distances[0]?.[1])} → ${quantity(distances.at(-1)?.[1], "m")}`);
  new Chart(player, {
    id: "distance",
    title: "Wasserstein distance to the target (m)",
    lines: () => [{ points: distances }],
    readout: (time) => number(valueAt(distances, time)),
    mayBeLogarithmic: true,
  });
  player.views.push((time) => {
    scene.begin();
    halves.forEach(([title, pictures], half) => scene.inHalf(half, title, () => {
      pictures.draw(scene, time);
      scene.drawAxes();
    }));
    scene.drawCaption(describe(time), "density");
  });
  player.open();
}

showFlow(DATA);
