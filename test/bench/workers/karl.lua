-- Calls a compiled chunk. Arguments: SETUP CHUNK NAME...
local serve = dofile((arg[0]:gsub("karl%.lua$", "serve.lua")))

assert(load(arg[1]))()
serve(assert(load(arg[2])), function()
  local state = {}
  for i = 3, #arg do state[i - 2] = _G[arg[i]] end
  return state
end)
