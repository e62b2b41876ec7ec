# Fast robots, whose poses are noisy, late and often lost.
simulate: {target: ../../config/target.yaml, robots: 8, duration: 30}
set:
  objective: balanced
  drive.max_speed: 1.0
  sim: {noise: 0.02, delay: 0.2, loss: 0.2}
seeds: 2
expect:
  contacts: {max: 0}
  min_separation: {min: 0.33}
  final_objective: {max: 0.471}  # Within 5 % of ideal robots.
