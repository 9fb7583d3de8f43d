-- Stores how calls ended, and forgets the oldest.
-- KEYS[1]  prefix of one account's log
-- ARGV     how many to keep of each state, the id below which all are too old,
--          then per call: id, state ('' to forget it), JSON
local prefix, most, tooOld = KEYS[1], tonumber(ARGV[1]), ARGV[2]
local states = { 'delivered', 'retrying', 'failed' }

for i = 3, #ARGV, 3 do
  local id, state, json = unpack(ARGV, i, i + 2)
  for _, other in ipairs(states) do redis.call('ZREM', prefix .. other, id) end
  if state == '' then
    redis.call('HDEL', prefix .. 'calls', id)
  else
    redis.call('HSET', prefix .. 'calls', id, json)
    redis.call('ZADD', prefix .. state, '0', id)
  end
end

for _, state in ipairs(states) do
  local key = prefix .. state
  local excess = math.max(redis.call('ZCARD', key) - most, redis.call('ZLEXCOUNT', key, '-', '(' .. tooOld))
  if excess > 0 then
    local ids = redis.call('ZRANGE', key, 0, math.min(excess, 1000) - 1)
    redis.call('ZREM', key, unpack(ids))
    redis.call('HDEL', prefix .. 'calls', unpack(ids))
  end
end
