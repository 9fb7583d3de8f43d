-- Takes messages from one revision and standing to the next, unless they have moved on.
-- KEYS[1]  prefix of the shard
-- ARGV     the revision that the caller saw, the standings before and after, when the messages
--          expire, and the time to enter them in the outbox with ('' for not at all); then
--          a line for each message: its id, and the text that stored.ts has written
-- Returns the ids of the messages that had moved on, and were left alone.
local prefix = KEYS[1]
local revision, before, after, expiresAt, newsAt, lines = unpack(ARGV)
local ID, HASH = 20, 7

local ids, names, texts, count, from = {}, {}, {}, 0, 1
while from < #lines do
  local to = string.find(lines, '\n', from, true)
  count = count + 1
  ids[count] = string.sub(lines, from, from + ID - 1)
  names[count] = prefix .. ids[count]
  texts[count] = string.sub(lines, from + ID, to - 1)
  from = to + 1
end

-- Each list holds the arguments of one command.
local stale, writes, moved, left, terms = {}, {}, {}, {}, {}
local ending, taken, termCount = ',' .. revision, 0, 0
for i, old in ipairs(redis.call('MGET', unpack(names))) do
  local id, text = ids[i], texts[i]
  if old and string.sub(old, -#ending) == ending or not old and revision == '0' then
    local hashes = string.match(text, '^%w*')
    for at = 1, #hashes, HASH do
      terms[termCount + 1], terms[termCount + 2] = '0', string.sub(hashes, at, at + HASH - 1) .. id
      termCount = termCount + 2
    end
    if revision ~= '0' then
      text = hashes == '' and old .. text or hashes .. old .. string.sub(text, #hashes + 1)
    end
    taken = taken + 1
    moved[taken], writes[2 * taken - 1], writes[2 * taken] = id, names[i], text
    if old then left[#left + 1] = id end
  else
    stale[#stale + 1] = id
  end
end
if taken == 0 then return stale end

local function add(index, score, suffix)
  local entries = {}
  for i = 1, taken do entries[2 * i - 1], entries[2 * i] = score, suffix and moved[i] .. suffix or moved[i] end
  redis.call('ZADD', prefix .. index, unpack(entries))
end

local function isQueued(standing) return string.sub(standing, 1, 6) == 'queued' end

redis.call('MSET', unpack(writes))
if termCount > 0 then redis.call('ZADD', prefix .. 'terms', unpack(terms)) end
if newsAt ~= '' then add('outbox', newsAt, ' ' .. (revision + 1)) end
if before == after and #left == taken then return stale end

if #left > 0 then
  redis.call('ZREM', prefix .. 'in:' .. before, unpack(left))
  if redis.call('EXISTS', prefix .. 'in:' .. before) == 0 then redis.call('SREM', prefix .. 'standings', before) end
  if isQueued(before) and not isQueued(after) then redis.call('ZREM', prefix .. 'expiry', unpack(left)) end
end
add('in:' .. after, '0')
redis.call('SADD', prefix .. 'standings', after)
if isQueued(after) then add('expiry', expiresAt) end
return stale
