# karlet sim examples/sim/gossip.yaml
duration: 30
logicFile: gossip.karl
init: .best = .id * 7 % 25
options:
  # Without this, one neighbour's datagram could replace another's between two ticks.
  onDataReceivedLogic: highest > .best => .best = highest

groups:
  - { name: sensors, count: 24, board: rp2040, hertz: 5 }
  - { name: gateway, count: 1 }

topology: grid
link: { loss: 0.2, delay: 0.01, jitter: 0.02 }

timeline:
  - { at: 2, partition: [0-9] }
  - { at: 3, write: .best = 99, agents: 0 }
  - { at: 8, heal: true }
  - { at: 14, reboot: gateway }

assert:
  - always: .best <= 99
  - { eventually: .best == 99, by: 13 }
  - { agree: true, within: 5 }
