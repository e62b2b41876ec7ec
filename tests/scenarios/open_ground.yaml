# Six robots spread from a corner.
simulate: {target: ../../config/target.yaml, robots: 6, duration: 60}
set: {objective: balanced}
sweep: {drive.model: [differential, holonomic]}
expect:
  contacts: {max: 0}
  stops: {max: 0}
  final_objective: {max: 0.51}  # Within 5 % of ideal robots.
  max_speed: {max: 0.2201}
  path_length: {max: 24}
  time_to_rest: {max: 30}
