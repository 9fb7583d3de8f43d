-- Deletes those of the messages that still have one of the statuses.
-- KEYS[1]  prefix of the shard
-- ARGV     statuses, joined by spaces; then message ids
local prefix, HASH = KEYS[1], 7
local isWanted = {}
for status in string.gmatch(ARGV[1], '%S+') do isWanted[status] = true end

local function delete(ids)
  local names, entries = {}, {}
  for i, id in ipairs(ids) do names[i] = prefix .. id end
  for i, stored in ipairs(redis.call('MGET', unpack(names))) do
    local hashes = string.match(stored or '', '^%w*')
    for at = 1, #hashes, HASH do entries[#entries + 1] = string.sub(hashes, at, at + HASH - 1) .. ids[i] end
  end
  -- `unpack` holds 8000 values.
  for from = 1, #entries, 4000 do
    redis.call('ZREM', prefix .. 'terms', unpack(entries, from, math.min(from + 3999, #entries)))
  end
  redis.call('DEL', unpack(names))
end

for _, standing in ipairs(redis.call('SMEMBERS', prefix .. 'standings')) do
  if isWanted[string.match(standing, '^%S+')] then
    local index, found = prefix .. 'in:' .. standing, {}
    for i, score in ipairs(redis.call('ZMSCORE', index, unpack(ARGV, 2))) do
      if score then found[#found + 1] = ARGV[i + 1] end
    end
    if #found > 0 then
      redis.call('ZREM', index, unpack(found))
      if redis.call('EXISTS', index) == 0 then redis.call('SREM', prefix .. 'standings', standing) end
      delete(found)
    end
  end
end
