# An operator changes a mission while scouts are cut off, rebooting or not yet started.
# Run it with `karlet sim examples/converge/mission.yaml`. Add `--option converge=false` to see it fail.
duration: 60
options: { converge: true }
groups:
  - name: operator
    count: 1
  - name: scouts
    count: 8
    board: rp2040
    hertz: 1
    # Initial logic writes defaults, so a scout that reboots does not reset the mission.
    init: mission.altitude = 10
    logic: .operatorIsAlive = peer_alive(0)
link: { loss: 0.2 }
timeline:
  - { at: 2, agents: operator, write: "mission.altitude = 30; mission.hold = 1" }
  - { at: 4, partition: [1-3] }
  - { at: 5, agents: operator, write: "mission.altitude = 45; #clear_var('mission.hold')" }
  - { at: 8, reboot: 5 }
  - { at: 10, heal: true }
  - { at: 12, join: 8 }
  - { at: 25, stop: operator }
assert:
  - { agree: true, by: 25 }
  - { end: "mission.altitude == 45 && !mission.hold" }
  - { eventually: .operatorIsAlive, agents: scouts }
  - { end: "!.operatorIsAlive" }
