-- KEYS[1]  prefix of the shard
-- Returns for each standing that has messages its name, their number and the lowest id; then the
-- earliest time in the index of expiry and in the outbox, or '' if that is empty.
local standings = {}
for _, standing in ipairs(redis.call('SMEMBERS', KEYS[1] .. 'standings')) do
  local index = KEYS[1] .. 'in:' .. standing
  local first = redis.call('ZRANGE', index, 0, 0)[1]
  if first then standings[#standings + 1] = { standing, redis.call('ZCARD', index), first } end
end

local function earliest(index)
  return redis.call('ZRANGE', KEYS[1] .. index, 0, 0, 'WITHSCORES')[2] or ''
end
return { standings, earliest('expiry'), earliest('outbox') }
