-- One node's sign of life. A lease lasts as long as its holder lives and claims it.
-- KEYS[1]  prefix of the nodes
-- ARGV     node, milliseconds to live (0 to leave), its report, its news or '', the number of the
--          last news it has read or '', then the leases that it claims
-- Returns  1 if it was not among the living; the reports and the leases, each alternating with its
--          name; the number of the last news; the news that it has not read
local node, life, report, news, read = ARGV[1], tonumber(ARGV[2]), ARGV[3], ARGV[4], ARGV[5]
local alive, reports, leases = KEYS[1] .. 'alive', KEYS[1] .. 'reports', KEYS[1] .. 'leases'
local clock, board = KEYS[1] .. 'clock', KEYS[1] .. 'news'
local BEAT_MS, SILENCE_MS, NEWS_KEPT, NEWS_MS = 1000, 2500, 200, 60000
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

-- A full Redis lets a script go on once it has written, and links must run for it to drain.
local last = tonumber(redis.call('HGET', clock, 'at') or now)
redis.call('HDEL', clock, 'at')
redis.call('HSET', clock, 'at', now)

-- If no node was heard, the store was away, and that time counts against nobody.
if now - last > SILENCE_MS then
  for _, each in ipairs(redis.call('ZRANGE', alive, 0, -1)) do
    redis.call('ZINCRBY', alive, now - last - BEAT_MS, each)
  end
end

local isNew = redis.call('ZADD', alive, now + life, node)
if redis.call('HGET', reports, node) ~= report then redis.call('HSET', reports, node, report) end
for _, dead in ipairs(redis.call('ZRANGEBYSCORE', alive, 0, now)) do
  redis.call('ZREM', alive, dead)
  redis.call('HDEL', reports, dead)
end

-- A lease is its holder and the time of the claim, which tells one that was kept from one regained.
local claimed = {}
for i = 6, #ARGV do claimed[ARGV[i]] = true end
local held = redis.call('HGETALL', leases)
for i = 1, #held, 2 do
  local holder = string.match(held[i + 1], '^%S+')
  if (holder == node and not claimed[held[i]]) or not redis.call('ZSCORE', alive, holder) then
    redis.call('HDEL', leases, held[i])
  end
end
for i = 6, #ARGV do redis.call('HSETNX', leases, ARGV[i], string.format('%s %.0f', node, now)) end

if news ~= '' then
  local number = redis.call('HINCRBY', clock, 'news', 1)
  redis.call('ZADD', board, number, number .. ' ' .. news)
  redis.call('ZREMRANGEBYRANK', board, 0, -NEWS_KEPT - 1)
  redis.call('PEXPIRE', board, NEWS_MS)
end
return {
  isNew,
  redis.call('HGETALL', reports),
  redis.call('HGETALL', leases),
  redis.call('HGET', clock, 'news') or '0',
  read == '' and {} or redis.call('ZRANGEBYSCORE', board, '(' .. read, '+inf'),
}
