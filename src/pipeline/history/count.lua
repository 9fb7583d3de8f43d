-- KEYS[1]  prefix of the shard
-- Returns for each standing that has messages: its name, their number and the lowest id.
local found = {}
for _, standing in ipairs(redis.call('SMEMBERS', KEYS[1] .. 'standings')) do
  local index = KEYS[1] .. 'in:' .. standing
  local first = redis.call('ZRANGE', index, 0, 0)[1]
  if first then found[#found + 1] = { standing, redis.call('ZCARD', index), first } end
end
return found
