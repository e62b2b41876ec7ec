# A patrol of office.yaml by robots with batteries. docs/shift.md explains it.

/**:
  ros__parameters:
    duty: patrol
    view:
      range: 1.5

    battery:
      topic: battery_state
    # x, y and yaw where a robot stands before each dock: along the south wall of the hall.
    docks: [12.0, 0.7, -1.57,  13.5, 0.7, -1.57,  15.0, 0.7, -1.57]

    # Short enough to watch.
    sim:
      battery_life: 1200.0
      charge_time: 240.0
