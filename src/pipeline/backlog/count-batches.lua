-- Counts the items in a range of a queue's jobs. A job whose id ends in *N holds N, any other one.
-- KEYS[1]  BullMQ's list or sorted set of the ids in one state
-- ARGV     LRANGE or ZRANGE, first index, last index
local items = 0
for _, id in ipairs(redis.call(ARGV[1], KEYS[1], ARGV[2], ARGV[3])) do
  local mark = string.find(id, '*', 1, true)
  items = items + (mark and tonumber(string.sub(id, mark + 1)) or 1)
end
return items
