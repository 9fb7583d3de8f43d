-- Deletes those of the messages that still have one of the statuses.
-- KEYS[1]  prefix of the shard
-- ARGV     statuses, joined by spaces; then message ids
local prefix = KEYS[1]
-- Of the statuses that have a place in a queue, only these are ever forgotten.
local failed = {}

local function delete(id)
  local entries = {}
  for _, element in ipairs(redis.call('LRANGE', prefix .. id, 0, -1)) do
    for term in string.gmatch(string.match(element, '^"(.-)"') or '', '%S+') do
      entries[#entries + 1] = term .. id
    end
  end
  if #entries > 0 then redis.call('ZREM', prefix .. 'terms', unpack(entries)) end
  redis.call('DEL', prefix .. id)
end

for i = 2, #ARGV do
  for status in string.gmatch(ARGV[1], '%S+') do
    if redis.call('ZREM', prefix .. 'status:' .. status, ARGV[i]) == 1 then
      delete(ARGV[i])
      if status == 'failed' or status == 'expired' then failed[#failed + 1] = ARGV[i] end
      break
    end
  end
end

if #failed == 0 then return end
for _, place in ipairs(redis.call('SMEMBERS', prefix .. 'places')) do
  redis.call('ZREM', prefix .. 'place:' .. place, unpack(failed))
end
