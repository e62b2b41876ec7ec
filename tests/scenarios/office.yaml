# Four robots leave one room, and one dies on the way.
simulate: {map: ../../config/office.yaml, target: ../../config/office_target.yaml, robots: 4, duration: 90}
set: {objective: balanced, proximal.scheme: frozen, sim.failures: [robot2@30]}
expect:
  contacts: {max: 0}
  stops: {max: 1}
  min_separation: {min: 0.35}  # Two radii, and nearly all of the margin.
  final_objective: {max: 14.5}
  time_to_rest: {max: 75}
