-- KEYS[1]  prefix of the shard
-- ARGV     'newest' or 'oldest', the lower and upper bound (as in ZRANGEBYLEX), how many, statuses
-- Returns up to that many ids of each standing that has one of the statuses.
local order, above, below, count = unpack(ARGV, 1, 4)
local isWanted, found = {}, {}
for i = 5, #ARGV do isWanted[ARGV[i]] = true end

for _, standing in ipairs(redis.call('SMEMBERS', KEYS[1] .. 'standings')) do
  if isWanted[string.match(standing, '^%S+')] then
    local index = KEYS[1] .. 'in:' .. standing
    local ids = order == 'newest'
      and redis.call('ZREVRANGEBYLEX', index, below, above, 'LIMIT', 0, count)
      or redis.call('ZRANGEBYLEX', index, above, below, 'LIMIT', 0, count)
    for _, id in ipairs(ids) do found[#found + 1] = id end
  end
end
return found
