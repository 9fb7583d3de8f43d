-- Takes entries that have lain in the outbox for too long. They stay, as if they had just come,
-- so that no other node takes them meanwhile.
-- KEYS[1]  prefix of the shard
-- ARGV     the time now, the latest time of an entry to take, how many at most
local outbox = KEYS[1] .. 'outbox'
local entries = redis.call('ZRANGEBYSCORE', outbox, 0, ARGV[2], 'LIMIT', 0, ARGV[3])
for _, entry in ipairs(entries) do redis.call('ZADD', outbox, ARGV[1], entry) end
return entries
