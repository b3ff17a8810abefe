-- The header and fragment tasks with string.pack and string.unpack. Arguments: TASK MESSAGE_HEX BLOB_BYTES
local serve = dofile((arg[0]:gsub("wire%.lua$", "serve.lua")))
local pack, unpack = string.pack, string.unpack

local HEADER = "<I8 c8 c32 c64 I4 I4 I4 I8 I8 B"
local FRAGMENT = HEADER .. " I4 I8"
local RECORD = "<s4 I4 I4 I8"
local FRAGMENT_BYTES, BINARY = 62000, 8

local message = arg[2]:gsub("..", function(digits) return string.char(tonumber(digits, 16)) end)
local size, identifier, domain, originator, kind, updates, quality, _, time, ttl = unpack(HEADER, message)
local filler = ("\7"):rep(tonumber(arg[3]) - 4)
local sent, matches, held, count, result = 0, 0, {}, 0, nil

local function checksum(bytes)
  local sum = 0
  for i = 1, #bytes do sum = sum + i * bytes:byte(i) end
  return sum
end

local function header(length, clock)
  return pack(HEADER, length, identifier, domain, originator, kind, updates, quality, clock, time, ttl)
end

local function split(clock, deliver)
  local record = pack(RECORD, "x\0", BINARY, #filler + 4, 0)
  local whole = header(141 + #record + #filler + 4, clock) .. record .. filler .. pack("<I4", clock)
  local pieces = (#whole + FRAGMENT_BYTES - 1) // FRAGMENT_BYTES
  for index = 0, pieces - 1 do
    local piece = whole:sub(index * FRAGMENT_BYTES + 1, (index + 1) * FRAGMENT_BYTES)
    local datagram = pack(FRAGMENT, 153 + #piece, "KFRG1.4", domain, originator, kind, pieces, 0, clock, time, 0,
      index, #whole) .. piece
    sent = sent + #datagram
    if deliver then deliver(datagram) end
  end
end

local function reassemble(datagram)
  local _, _, _, _, _, pieces, _, _, _, _, index, _, payload = unpack(FRAGMENT, datagram)
  held[index + 1] = datagram:sub(payload)
  count = count + 1
  if count < pieces then return end
  local whole = table.concat(held)
  local _, _, length, _, value = unpack(RECORD, whole, (select(11, unpack(HEADER, whole))))
  result, held, count = whole:sub(value, value + length - 1), {}, 0
end

-- Strings cannot be patched, so decoding takes turns between two headers.
local headers = { [0] = header(size, 0), header(size, 1) }

local tasks = {
  encode = { function(call) result = header(size, call) end, function() return { checksum(result) } end },
  decode = {
    function(call)
      local _, _, _, _, _, _, _, clock = unpack(HEADER, headers[call & 1])
      if clock == call & 1 then matches = matches + 1 end
    end,
    function() return { matches } end,
  },
  split = { split, function() return { sent } end },
  reassemble = { function(call) split(call, reassemble) end, function() return { sent, checksum(result) } end },
}
serve(table.unpack(tasks[arg[1]]))
