// The smallest statements, and a loop. Lua's variables are globals, as KaRL's are entries of a knowledge base.

function counting(name, logic, lua, operations) {
  return {
    name,
    operations,
    setup: 'x = 0',
    logic,
    luaSetup: 'x = 0',
    lua,
    names: ['x'],
    expect: (calls) => [calls * operations],
  };
}

function repeated(count) {
  const join = (statement) => Array(count).fill(statement).join('; ');
  return [
    ['++x', 'x = x + 1'],
    ['1 => ++x', 'if 1 then x = x + 1 end'],
  ].map(([logic, lua]) =>
    counting(`\`${logic}\`, ${count.toLocaleString('en-US')} a call`, join(logic), join(lua), count),
  );
}

export const singles = repeated(1);

export const batches = [
  ...repeated(1000),
  counting(
    'loop of `++x`, a pass',
    '.i[0->1000)(++x)',
    'i = 0 while i < 1000 do x = x + 1; i = i + 1 end',
    1000,
  ),
];
