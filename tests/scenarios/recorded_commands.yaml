# If the agent has changed on purpose, record the bag again with tests/data/remake.
replay: {bag: ../data/regression}
expect:
  # Another system's sine and cosine may differ in the last bit.
  max_deviation: {max: 1.0e-6}
  compared: {min: 150}
