-- Adds to the counters of time buckets, unless this writer's batch has been added before.
-- KEYS[1]  prefix of traffic
-- ARGV     writer, number of its batch, then per counter: bucket, seconds to keep it, field, amount
local last = KEYS[1] .. 'writer:' .. ARGV[1]
if tonumber(redis.call('GET', last) or 0) >= tonumber(ARGV[2]) then return end
redis.call('SET', last, ARGV[2], 'EX', 7200)
for i = 3, #ARGV, 4 do
  local key = KEYS[1] .. ARGV[i]
  redis.call('HINCRBY', key, ARGV[i + 2], ARGV[i + 3])
  redis.call('EXPIRE', key, ARGV[i + 1])
end
