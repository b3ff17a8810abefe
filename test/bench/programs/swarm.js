// One control step of three swarm behaviours, in KaRL and in Lua. The first name of each counts work done in the
// innermost loop; the others are results. The KaRL keeps clear of what MADARA gets wrong, such as `a-1` and `2 * (a * b)`.

const election = {
  name: 'key expansion: elect a leader of 16',
  setup: `agents = 16; votes = 0; round = 0;
    .i[0->agents)(agent.{.i}.battery = 20 + .i * 37 % 80; agent.{.i}.online = .i % 4 != 3)`,
  logic: `++round; best = 0;
    .i[0->agents)(
      agent.{.i}.online => (
        ++votes;
        agent.{.i}.seen = round;
        agent.{.i}.battery > best => (best = agent.{.i}.battery; leader = .i)
      )
    );
    agent.{leader}.battery = 20 + (best + 33) % 80`,
  luaSetup: `agents = 16; votes = 0; round = 0
    for i = 0, agents - 1 do
      _ENV["agent." .. i .. ".battery"] = 20 + i * 37 % 80
      _ENV["agent." .. i .. ".online"] = i % 4 ~= 3
    end`,
  lua: `round = round + 1; best = 0; i = 0
    while i < agents do
      if _ENV["agent." .. i .. ".online"] then
        votes = votes + 1
        _ENV["agent." .. i .. ".seen"] = round
        if _ENV["agent." .. i .. ".battery"] > best then best = _ENV["agent." .. i .. ".battery"]; leader = i end
      end
      i = i + 1
    end
    _ENV["agent." .. leader .. ".battery"] = 20 + (best + 33) % 80`,
  names: ['votes', 'leader', 'best', 'agent.14.seen'],
  expect: (calls) => [12 * calls],
};

const flightSetup = `steps = 0; x = 0.5; y = 0.25; vx = 0.0; vy = 0.0; goalx = 4.0; goaly = 3.0;
  gain = 1.8; drag = 0.9; dt = 0.05; limit = 2.5`;

const flight = {
  name: 'doubles: steer for 20 steps',
  setup: flightSetup,
  logic: `.i[0->20)(
      dx = goalx - x; dy = goaly - y;
      distance = #sqrt(dx * dx + dy * dy);
      distance < 0.5 => (goalx = 0.0 - goalx; goaly = 0.0 - goaly);
      vx += (gain * dx - drag * vx) * dt;
      vy += (gain * dy - drag * vy) * dt;
      speed = #sqrt(vx * vx + vy * vy);
      speed > limit => (vx *= limit / speed; vy *= limit / speed);
      x += vx * dt; y += vy * dt;
      ++steps
    )`,
  luaSetup: `${flightSetup}; sqrt = math.sqrt`,
  lua: `i = 0
    while i < 20 do
      dx = goalx - x; dy = goaly - y
      distance = sqrt(dx * dx + dy * dy)
      if distance < 0.5 then goalx = 0.0 - goalx; goaly = 0.0 - goaly end
      vx = vx + (gain * dx - drag * vx) * dt
      vy = vy + (gain * dy - drag * vy) * dt
      speed = sqrt(vx * vx + vy * vy)
      if speed > limit then vx = vx * (limit / speed); vy = vy * (limit / speed) end
      x = x + vx * dt; y = y + vy * dt
      steps = steps + 1; i = i + 1
    end`,
  names: ['steps', 'x', 'y', 'speed', 'goalx'],
  expect: (calls) => [20 * calls],
};

const patrol = {
  name: 'arrays: patrol 64 cells',
  setup: 'cells = 64; scanned = 0; .i[0->cells)(idle[.i] = .i * 11 % 17; risk[.i] = 1 + .i * 7 % 5)',
  logic: `worst = 0; exposure = 0;
    .i[0->cells)(
      idle[.i] += 1;
      urgency = idle[.i] * risk[.i];
      exposure += urgency;
      urgency > worst => (worst = urgency; target = .i);
      ++scanned
    );
    idle[target] = 0`,
  luaSetup: `cells = 64; scanned = 0; idle = {}; risk = {}
    for i = 0, cells - 1 do idle[i + 1] = i * 11 % 17; risk[i + 1] = 1 + i * 7 % 5 end`,
  lua: `worst = 0; exposure = 0; i = 1
    while i <= cells do
      idle[i] = idle[i] + 1
      urgency = idle[i] * risk[i]
      exposure = exposure + urgency
      if urgency > worst then worst = urgency; target = i - 1 end
      scanned = scanned + 1; i = i + 1
    end
    idle[target + 1] = 0`,
  names: ['scanned', 'target', 'worst', 'exposure'],
  expect: (calls) => [64 * calls],
};

export const behaviours = [election, flight, patrol];
