# Six boards in a line, on links that lose one datagram in five.
duration: 10
logicFile: agent.karl
init: .reading = 20
agents: 6
board: rp2040
topology: line
link: { loss: 0.2, delay: 0.01 }

timeline:
  - { at: 2, write: .reading = 95, agents: 0 }
  - { at: 6, reboot: 5 }

assert:
  - { eventually: alarm, by: 5 }
  - end: alarm
