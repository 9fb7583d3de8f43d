-- Writes records, index entries and the change feed together, unless a record has changed since
-- it was read.
-- KEYS[1]  prefix
-- ARGV[1]  five lists, in JSON:
--          records: name, value as read ('*' if it does not matter), new value, milliseconds to
--            live ('' is none)
--          index entries to remove; index entries to add
--          ids to drop from the feed; ids to move to its end
-- ARGV[2]  optional: more index entries, in JSON, which the next commit adds before all else
-- Returns 1, or 0 if nothing was written.
local prefix = KEYS[1]
local records, removed, added, dropped, fed = unpack(cjson.decode(ARGV[1]))
local index, feed, deferred = prefix .. 'index', prefix .. 'feed', prefix .. 'deferred'

-- Many members to a call, but no more than `unpack` can hold.
local function add(key, members, scoreOf)
  for start = 1, #members, 1000 do
    local arguments, count = {}, 0
    for i = start, math.min(start + 999, #members) do
      arguments[count + 1], arguments[count + 2] = scoreOf(i), members[i]
      count = count + 2
    end
    redis.call('ZADD', key, unpack(arguments))
  end
end

local function unscored() return '0' end

local overdue = redis.call('GET', deferred)
if overdue then
  add(index, cjson.decode(overdue), unscored)
  redis.call('DEL', deferred)
end

for _, record in ipairs(records) do
  local name, read = unpack(record)
  if read ~= '*' and (redis.call('GET', prefix .. name) or '') ~= read then return 0 end
end

for _, record in ipairs(records) do
  local name, _, value, life = unpack(record)
  if value == '' then
    redis.call('DEL', prefix .. name)
  elseif life == '' then
    redis.call('SET', prefix .. name, value)
  else
    redis.call('SET', prefix .. name, value, 'PX', life)
  end
end

for _, entry in ipairs(removed) do redis.call('ZREM', index, entry) end
add(index, added, unscored)
if ARGV[2] then redis.call('SET', deferred, ARGV[2]) end

for _, id in ipairs(dropped) do redis.call('ZREM', feed, id) end
if #fed > 0 then
  local before = redis.call('INCRBY', prefix .. 'sequence', #fed) - #fed
  add(feed, fed, function(i) return before + i end)
end
return 1
