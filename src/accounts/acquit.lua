-- Takes back the failure that take-turn.lua counted for a login that proved right.
-- KEYS[1]  prefix
-- ARGV     now, the time that a failure counts for; then the names of the counters
local now, life = tonumber(ARGV[1]), tonumber(ARGV[2])
for i = 3, #ARGV do
  local key = KEYS[1] .. ARGV[i]
  local clearAt, last = string.match(redis.call('GET', key) or '0 0', '(%d+) (%d+)')
  clearAt = clearAt - life
  if clearAt > now then
    redis.call('SET', key, string.format('%.0f %s', clearAt, last), 'PX', clearAt - now)
  else
    redis.call('DEL', key)
  end
end
