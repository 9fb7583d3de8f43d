-- Counts a login as failed before it is checked, and gives it a turn after those counted before.
-- A counter holds two times: when all its failures are forgotten, and the last turn it gave.
-- KEYS[1]  prefix
-- ARGV     now, the time that a failure counts for, the first gap between turns, how often it
--          doubles, the longest wait; then for each counter its name and its free failures
-- Returns the milliseconds to wait, or -1 if that is too long, and then nothing is counted.
local now, life, firstGap = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local doublings, longestWait = tonumber(ARGV[4]), tonumber(ARGV[5])

local turn, counters = now, {}
for i = 6, #ARGV, 2 do
  local key, free = KEYS[1] .. ARGV[i], tonumber(ARGV[i + 1])
  local clearAt, last = string.match(redis.call('GET', key) or '0 0', '(%d+) (%d+)')
  clearAt = math.min(math.max(tonumber(clearAt), now), now + (free + doublings) * life)
  local excess = math.ceil((clearAt - now) / life) - free
  if excess >= 0 then
    turn = math.max(turn, math.max(tonumber(last), now) + firstGap * 2 ^ excess)
  end
  counters[key] = { clearAt = clearAt + life, isSlowed = excess >= 0 }
end
if turn - now > longestWait then return -1 end

for key, counter in pairs(counters) do
  local value = string.format('%.0f %.0f', counter.clearAt, counter.isSlowed and turn or 0)
  redis.call('SET', key, value, 'PX', counter.clearAt - now)
end
return turn - now
