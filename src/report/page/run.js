// The page of a fleet's run.

function describeRun(fleet, player) {
  addFigure("Robots", DATA.fleetSize);
  addFigure("Duration", seconds(player.end - player.start));
  addFigure("Objective", `${number(DATA.initialObjective)} → ${number(DATA.finalObjective)}`);
  addFigure("Least separation", quantity(DATA.minSeparation, "m"));
  addFigure("Contacts", DATA.contacts);
  addFigure("Stops", DATA.stops);
  addFigure("At rest after", quantity(DATA.timeToRest, "s"));
  addFigure("Driven", quantity(DATA.pathLength, "m"));
  DATA.warnings.forEach((warning) => addNote(`Warning: ${warning}`));
  if (!fleet.x.some(Number.isFinite)) addNote("No robot had a pose in this run.");
  if (!DATA.playback.targets.length) addNote("This run had no target, so it has no cells and no objective.");
  if (fleet.size < DATA.fleetSize) addNote(`The first ${fleet.size} robots are drawn. The figures count them all.`);
}

function addCharts(fleet, player) {
  const exponent = Number(Object.fromEntries(DATA.settings).cost_exponent);
  new Chart(player, {
    id: "objective",
    title: `Objective (m${{ 2: "²" }[exponent] ?? `^${exponent}`}) of the robots that serve`,
    lines: () => [{ points: DATA.objectives }],
    readout: (time) => number(valueAt(DATA.objectives, time)),
    mayBeLogarithmic: true,
  });
  new Chart(player, {
    id: "separation",
    title: "Least separation (m)",
    lines: () => [{ points: DATA.separations }],
    readout: (time) => number(valueAt(DATA.separations, time), 3),
    limit: DATA.radii.length > 0 ? null : { value: 2 * fleet.radius, name: "contact" },
  });
  const speedLine = (robot, style) => ({
    points: fleet.times.map((time, frame) => [time, fleet.speed(frame, robot)]),
    colour: fleet.colour(robot),
    ...style,
  });
  const limit = () => DATA.speedLimits[fleet.chosen] ?? Math.max(DATA.speedLimit, ...DATA.speedLimits);
  const speeds = new Chart(player, {
    id: "speed",
    title: "Speed (m/s)",
    lines() {
      const alpha = fleet.chosen >= 0 || fleet.size > 50 ? 0.15 : 0.85;
      const lines = fleet.names.map((_, robot) => speedLine(robot, { width: 1.2, alpha }));
      return fleet.chosen < 0 ? lines : [...lines, speedLine(fleet.chosen, { width: 2.5 })];
    },
    readout(time) {
      const speeds = fleet.names.map((_, robot) => fleet.speed(fleet.frameAt(time), robot));
      const speed = speeds[fleet.chosen] ?? Math.max(...speeds);
      return `${fleet.names[fleet.chosen] ?? "fastest"}: ${Number.isFinite(speed) ? speed.toFixed(3) : "–"}`;
    },
    limit: fleet.jumps ? null : { get value() { return limit(); }, get name() { return `limit ${number(limit())}`; } },
    spans: DATA.playback.stops,
  });
  fleet.watchers.push(() => speeds.refresh());
}

function addRobotMenu(fleet) {
  const options = ["All robots", ...fleet.names].map((name) => element("option", {}, name));
  const menu = element("select", { id: "robot", ariaLabel: "Robot", onchange: () => fleet.choose(menu.selectedIndex - 1) }, ...options);
  byId("zoom-in").before(menu);
  fleet.watchers.push(() => {
    menu.selectedIndex = fleet.chosen + 1;
  });
}

function* everyPoint(fleet, pictures) {
  for (const { place } of pictures) yield* placeCorners(place);
  const room = 2 * fleet.radius || 0.1;
  for (const [x, y] of fleet.everyPosition()) yield* [[x - room, y - room], [x + room, y + room]];
}

async function showRun({ playback }) {
  const fleet = new Fleet(playback, DATA.radius, DATA.radii, DATA.jumps);
  const player = new Player({
    start: playback.times[0] ?? 0,
    end: playback.times.at(-1) ?? 0,
    unit: " s",
    describe: seconds,
    describePace: (pace) => `${pace}×`,
  });
  const redraw = () => player.redraw();
  const [targets, estimates] = [playback.targets, playback.estimates].map(
    (pictures) => new Pictures(pictures, (grey, _, peak) => densityColour((peak * grey) / 100)),
  );
  const floorPlans = new Pictures(playback.floorPlans, (grey) => FLOOR_COLOURS[grey], 1);
  const surroundings = new Surroundings(DATA.surroundings);
  const cells = new Cells(playback.partitions);
  const scene = new Scene(boundsOf(everyPoint(fleet, [...playback.targets, ...playback.floorPlans])), redraw);
  await Promise.all([targets.load(), estimates.load(), floorPlans.load(), surroundings.load()]);

  describeRun(fleet, player);
  const show = {
    target: addSwitch("Target", true, redraw),
    estimate: playback.estimates.length > 0 && addSwitch("Estimate", true, redraw),
    walls: playback.floorPlans.length > 0 && addSwitch("Walls", true, redraw),
    cells: addSwitch("Cells", true, redraw),
    trails: addSwitch("Trails", fleet.size <= 200 && !DATA.idleness, redraw),
    names: addSwitch("Names", fleet.size <= 12, redraw),
  };
  surroundings.addSwitches(redraw);

  addKey("●", fleet.colour(0), "robot, with its trail and cell");
  addKey("◯", ALARM, "stopped");
  addKey("✷", ALARM, DATA.replay ? "contact or first difference" : "contact");
  if (show.walls) addKey("■", INK, "walls");

  const replay = DATA.replay && new Replay(DATA.replay, fleet, player);
  const contacts = DATA.firstContacts.map(([time, name, thing]) => [time, name, `touched ${thing}`]);
  const events = new Events(playback, [...(replay?.instants ?? []), ...contacts], fleet, player);
  byId("panels").prepend(byId("events"));
  const shift = new Shift(DATA, fleet, player);
  const survey = new Survey(DATA, player);
  await Promise.all([shift.map.load(), survey.map.load()]);
  addCharts(fleet, player);
  addTable("settings", "Parameters", DATA.settings, false);
  addRobotMenu(fleet);
  fleet.watchers.push(redraw);
  scene.onclick = (x, y) => fleet.choose(fleet.pick(scene, player.time, x, y));

  player.views.push((time) => {
    const robots = fleet.at(time);
    const draw = (densities) => {
      if (show.target.checked || densities === estimates) densities.draw(scene, time);
      // The cells are those of the truth.
      if (show.cells.checked && densities === targets) cells.draw(scene, time, fleet);
      shift.draw(scene, time);
      survey.draw(scene, time);
      if (show.walls.checked) floorPlans.draw(scene, time);
      surroundings.draw(scene, time);
      replay?.draw(scene, time);
      if (show.trails.checked) fleet.drawTrails(scene, time, robots);
      fleet.drawBodies(scene, robots);
      events.draw(scene, time, robots);
      // Where labels would overlap, the first stays.
      scene.drawAxes();
      fleet.reserve(scene, robots);
    };
    scene.begin();
    if (show.estimate.checked) {
      scene.inHalf(1, "Estimate", () => draw(estimates));
      // Last, so that names go to this half.
      scene.inHalf(0, "Truth", () => draw(targets));
    } else draw(targets);
    const density = DATA.replay?.isLearned ? "estimate and lookouts" : "target density";
    scene.drawCaption(`t = ${seconds(time)}`, show.target.checked && playback.targets.length > 0 && density, targets.peak);
    fleet.drawNames(scene, robots, show.names.checked);
  });
  player.open();
}

showRun(DATA);
