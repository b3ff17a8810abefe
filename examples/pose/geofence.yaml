# karlet sim examples/pose/geofence.yaml
duration: 60
hertz: 5

groups:
  - name: drone
    count: 1
    logicFile: drone.karl
    init: agent.0.location = agent.0.dest = agent.0.home = [47.3770, 8.5400, 450]
  - { name: guard, count: 1, board: rp2040, logicFile: geofence.karl }

timeline:
  # An L-shaped field, and then a destination in the corner that it leaves out.
  - at: 1
    agents: drone
    write: |
      region_save('fence', [47.376, 8.538], [47.380, 8.538], [47.380, 8.541],
        [47.378, 8.541], [47.378, 8.545], [47.376, 8.545]);
      agent.0.home = agent.0.location
  - { at: 2, agents: drone, write: "agent.0.dest = [47.3795, 8.5440, 450]" }

assert:
  - { always: guard.state != 'outside', agents: guard }
  - { eventually: guard.state == 'near', agents: guard }
  - { end: "gps_distance(agent.0.location, agent.0.home) < 1", agents: drone }
