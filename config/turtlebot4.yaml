# A stock TurtleBot 4 on Jazzy, under AMCL. docs/turtlebot4.md has the steps.
# nav2.yaml is that of Clearpath's turtlebot4 at d688175; create3_sim is iRobot's, at 7df657e.

/**:
  ros__parameters:
    # Ours: one site a robot and one solve a step, for a Raspberry Pi that also localises.
    objective: balanced
    proximal:
      scheme: frozen

    pose:
      type: tf                     # AMCL's own topic is silent while the robot stands.
      topic: "/{robot}/amcl_pose"  # Only its covariance is read.
      base_frame: base_link        # nav2.yaml. Each robot has its own /tf, with no prefixes.

    scan:
      topic: scan
      no_return: inf               # rplidar_ros at 1597018. Failed rays are +∞ too.

    drive:
      stamped: true                # enable_stamped_cmd_vel, in nav2.yaml.
      reverse: false               # The factory's safety_override, in create3_docs at 53f188f.
      max_speed: 0.26              # nav2.yaml.
      max_turn_rate: 1.0           # nav2.yaml.
      max_acceleration: 0.9        # The hardest that it brakes, in create3_sim.
      max_turn_acceleration: 3.2   # nav2.yaml.
      idle: silent                 # Ours: any command would cut into docking or the joystick.

    safety:
      radius: 0.175                # robot_radius, in nav2.yaml.
      margin: 0.12                 # Ours, for a localiser that errs by 3 cm.
