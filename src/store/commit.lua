-- Writes records, index entries and the change feed together, unless a record has changed since
-- it was read.
-- KEYS[1]  prefix
-- ARGV[1]  six lists, in JSON: names of records, and the milliseconds that each lives (0 for ever);
--          index entries to remove, and to add; ids to drop from the feed, and to move to its end
-- ARGV[2]  two lines for each record: its value as read ('*' if it does not matter), and its new
--          value. An empty line is no record.
-- ARGV[3]  optional: more index entries, in JSON, which the next commit adds before all else
-- Returns 1, or 0 if nothing was written.
local prefix, lines = KEYS[1], ARGV[2]
local names, lives, removed, added, dropped, fed = unpack(cjson.decode(ARGV[1]))
local index, feed, deferred = prefix .. 'index', prefix .. 'feed', prefix .. 'deferred'

-- No more than `unpack` can hold.
local AT_ONCE = 2000

local function add(key, members, firstScore)
  for start = 1, #members, AT_ONCE do
    local arguments, count = {}, 0
    for i = start, math.min(start + AT_ONCE - 1, #members) do
      arguments[count + 1], arguments[count + 2] = firstScore and firstScore + i - 1 or '0', members[i]
      count = count + 2
    end
    redis.call('ZADD', key, unpack(arguments))
  end
end

local position = 1
local function nextLine()
  local from, to = position, string.find(lines, '\n', position, true)
  position = to + 1
  return string.sub(lines, from, to - 1)
end

local overdue = redis.call('GET', deferred)
if overdue then
  add(index, cjson.decode(overdue))
  redis.call('DEL', deferred)
end

local values = {}
for i, name in ipairs(names) do names[i] = prefix .. name end
for start = 1, #names, AT_ONCE do
  for i, stored in ipairs(redis.call('MGET', unpack(names, start, math.min(start + AT_ONCE - 1, #names)))) do
    local read = nextLine()
    if read ~= '*' and read ~= (stored or '') then return 0 end
    values[start + i - 1] = nextLine()
  end
end

local lasting, count = {}, 0
for i, value in ipairs(values) do
  if value == '' then
    redis.call('DEL', names[i])
  elseif lives[i] > 0 then
    redis.call('SET', names[i], value, 'PX', string.format('%d', lives[i]))
  else
    lasting[count + 1], lasting[count + 2], count = names[i], value, count + 2
  end
end
for start = 1, count, AT_ONCE do
  redis.call('MSET', unpack(lasting, start, math.min(start + AT_ONCE - 1, count)))
end

for _, entry in ipairs(removed) do redis.call('ZREM', index, entry) end
add(index, added)
if ARGV[3] then redis.call('SET', deferred, ARGV[3]) end

for _, id in ipairs(dropped) do redis.call('ZREM', feed, id) end
if #fed > 0 then add(feed, fed, redis.call('INCRBY', prefix .. 'sequence', #fed) - #fed + 1) end
return 1
