# Seven drones survey a field in a wedge, over a radio that loses packets. One drops out for a while.
#   karlet watch examples/watch/survey.yaml --plot agent.0.altitude --plot agent.5.gap
# With --allow-write, try `survey.spacing = 30` in the console.
duration: 600
groups:
  - { name: leader, count: 1, initFile: field.karl, logicFile: [lead.karl, fly.karl] }
  - { name: wing, count: 6, logicFile: [follow.karl, fly.karl] }
link: { loss: 0.04, delay: 0.01, jitter: 0.02 }
timeline:
  - { at: 15, partition: [5] }
  - { at: 19, heal: true }
  - { at: 28, stop: 6 }
  - { at: 50, join: 6 }
assert:
  - { end: "agent.{.id}.gap < 15" }
