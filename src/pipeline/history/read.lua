-- KEYS[1]  prefix of the shard
-- ARGV     message ids
-- Returns per id the message as one JSON array: its envelope, then the steps of each revision,
-- with their terms between them.
local found = {}
for i, id in ipairs(ARGV) do
  found[i] = '[' .. table.concat(redis.call('LRANGE', KEYS[1] .. id, 0, -1), ',') .. ']'
end
return found
