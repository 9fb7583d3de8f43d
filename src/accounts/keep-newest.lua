-- Writes an expiring record that is one of a group, and deletes the group's oldest beyond a number.
-- KEYS[1]  prefix
-- ARGV     group, how many it may have, its milliseconds to live, now;
--          the record's name, value and milliseconds to live
local prefix = KEYS[1]
local group, most, groupLife, now = prefix .. ARGV[1], tonumber(ARGV[2]), ARGV[3], ARGV[4]
local name, value, life = ARGV[5], ARGV[6], ARGV[7]

redis.call('SET', prefix .. name, value, 'PX', life)
redis.call('ZADD', group, now, name)
redis.call('PEXPIRE', group, groupLife)
for _, oldest in ipairs(redis.call('ZRANGE', group, 0, -most - 1)) do
  redis.call('DEL', prefix .. oldest)
  redis.call('ZREM', group, oldest)
end
