-- KEYS[1]  prefix of the shard
-- ARGV     the id to stay below, how many, hashes of terms
-- Returns up to that many of the newest ids of each term.
local below, count = ARGV[1], ARGV[2]
local found = {}
for i = 3, #ARGV do
  local term = ARGV[i]
  local entries =
    redis.call('ZREVRANGEBYLEX', KEYS[1] .. 'terms', '(' .. term .. below, '[' .. term, 'LIMIT', 0, count)
  for _, entry in ipairs(entries) do found[#found + 1] = string.sub(entry, #term + 1) end
end
return found
