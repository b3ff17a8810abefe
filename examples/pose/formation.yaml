# karlet sim examples/pose/formation.yaml
duration: 60
hertz: 10
link: { loss: 0.1, delay: 0.01, jitter: 0.02 }

groups:
  - name: leader
    count: 1
    logicFile: leader.karl
    init: |
      .frames.prefix = 'team.frames'; .frames.versions = 20;
      .field = [47.3769, 8.5417, 408]
  - name: followers
    count: 6
    logicFile: follower.karl
    init: |
      .frames.prefix = 'team.frames'; .frames.versions = 20;
      .at = [-40, 15 * .id, 0]; .behind = 1000

timeline:
  - { at: 25, partition: [5-6] }
  - { at: 30, heal: true }

assert:
  - { eventually: .behind < 1, by: 20, agents: followers }
  - { end: .behind < 2, agents: followers }
  # Each rank is 15.6 m further from the leader.
  - end: |
      .apart = gps_distance(agent.0.location, agent.{.id}.location);
      .apart > 15.6 * .rank - 3 && .apart < 15.6 * .rank + 3
    agents: followers
