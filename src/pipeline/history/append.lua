-- Adds a revision to each message that is still at the revision the caller saw.
-- A message is a list: its envelope, then the steps of each revision.
-- An element may start with the hashes that it adds to the index of terms, as a JSON string.
-- KEYS[1]  prefix of the shard
-- ARGV     per message: id, revision seen, envelope (only at revision 0), steps ('' for none),
--          status before, status after, expiry time
-- Returns the ids of the messages that had moved on, and were left alone.
local prefix = KEYS[1]
local expiry = prefix .. 'expiry'
local stale, entries = {}, {}

local function index(element, id)
  for term in string.gmatch(string.match(element, '^"(.-)"') or '', '%S+') do
    entries[#entries + 1] = '0'
    entries[#entries + 1] = term .. id
  end
  -- `unpack` holds 8000 values.
  if #entries > 4000 then
    redis.call('ZADD', prefix .. 'terms', unpack(entries))
    entries = {}
  end
end

for i = 1, #ARGV, 7 do
  local id, revision, envelope, steps, before, after, expiresAt = unpack(ARGV, i, i + 6)
  local key = prefix .. id
  local length = redis.call('LLEN', key)

  if length == 0 and revision == '0' then
    if steps == '' then redis.call('RPUSH', key, envelope) else redis.call('RPUSH', key, envelope, steps) end
    index(envelope, id)
    index(steps, id)
    before = nil
  elseif length == revision + 1 and steps ~= '' then
    redis.call('RPUSH', key, steps)
    index(steps, id)
  else
    stale[#stale + 1] = id
    after = before
  end

  if before ~= after then
    if before then redis.call('ZREM', prefix .. 'status:' .. before, id) end
    redis.call('ZADD', prefix .. 'status:' .. after, '0', id)
    if before == 'queued' then redis.call('ZREM', expiry, id) end
    if after == 'queued' then redis.call('ZADD', expiry, expiresAt, id) end
  end
end
if #entries > 0 then redis.call('ZADD', prefix .. 'terms', unpack(entries)) end
return stale
