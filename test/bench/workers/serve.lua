-- Makes this process a worker, as `support/worker.js` describes. `call` is given the number of the call.
return function(call, state)
  local calls = 0
  for line in io.lines() do
    local last = calls + math.tointeger(tonumber(line))
    local start = os.clock()
    for number = calls + 1, last do call(number) end
    io.write(("%.0f"):format((os.clock() - start) * 1e9))
    calls = last
    for _, value in ipairs(state()) do io.write((" %.17g"):format(value)) end
    io.write("\n"):flush()
  end
end
