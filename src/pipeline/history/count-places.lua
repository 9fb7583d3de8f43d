-- KEYS[1]  prefix of the shard
-- ARGV[1]  the place of scheduled messages, whose index is that of their status
-- Returns for each place that holds messages: its name, their number and the lowest id.
local found = {}

local function count(place, index)
  local first = redis.call('ZRANGE', KEYS[1] .. index, 0, 0)[1]
  if first then found[#found + 1] = { place, redis.call('ZCARD', KEYS[1] .. index), first } end
  return first
end

count(ARGV[1], 'status:scheduled')
for _, place in ipairs(redis.call('SMEMBERS', KEYS[1] .. 'places')) do
  if not count(place, 'place:' .. place) then redis.call('SREM', KEYS[1] .. 'places', place) end
end
return found
