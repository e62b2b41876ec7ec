# One file for the nodes and for proxcov. Every value but `robots` is the default, so keep only
# the lines that you change. docs/parameters.md gives the limits. Units are SI.

/**:
  ros__parameters:
    # The fleet's namespaces. Every agent needs the same list.
    robots: [robot1, robot2, robot3, robot4, robot5, robot6]
    rate: 10.0                  # Commands a second.
    autostart: true             # false: stand still until /coverage/enable is true.

    objective: kernel           # kernel, balanced or lloyd.
    cost_exponent: 2.0          # The cost of serving a place is its distance to this power.
    kernel:
      bandwidth: 0.25           # The radius of the disc that a robot stands for.
      points: 7                 # More are more exact, and slower.
    proximal:
      step: 0.5                 # Larger is brisker. Descent is proven below 2/3.
      scheme: agent             # agent, frozen (the cheapest), joint or gradient.

    target:
      service: /density_server/map
      topic: /target_density

    map:
      topic: ""                 # A floor plan, such as /map. See docs/buildings.md.

    pose:
      type: pose_stamped        # Or pose_with_covariance, odometry or tf. With AMCL, use tf.
      topic: "/{robot}/pose"
      base_frame: "{robot}/base_link"  # For tf.
      timeout: 0.5              # A robot whose own pose is older than this stops.
      teammate_timeout: 5.0     # After this silence, the others take over a robot's share.
      # With odometry alone: x, y and yaw of each robot where its odometry reads zero.
      # starts: [0.0, 0.0, 0.0,  0.6, 0.0, 0.0,  ...]

    drive:
      model: differential       # Or holonomic. proxcov also takes ideal.
      max_speed: 0.22
      max_turn_rate: 2.0
      max_acceleration: 1.0     # No more than the base can brake with.
      max_turn_acceleration: 3.0
      stamped: false            # true for bases that take TwistStamped, as TurtleBots on Jazzy do.

    # docs/safety.md says what these guarantee.
    safety:
      radius: 0.15              # A circle about the turning axis that holds the largest robot.
      margin: 0.06              # At least three standard deviations of the poses' noise.

    neighbors:
      range: 0.0                # Above 0, robots hear only this far. See docs/local.md.

    record: ""                  # A new folder for this agent's bag.

    # Faults for swarm_sim and proxcov simulate.
    sim:
      noise: 0.0
      delay: 0.0
      loss: 0.0
      # failures: ["robot2@10", "robot3@20-45"]  # From 10 s on; from 20 s until 45 s.
