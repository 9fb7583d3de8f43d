-- Writes records, index entries and the change feed together, unless a record has changed since
-- it was read.
-- KEYS[1]  prefix
-- ARGV     how many there are of each list but the last, then the lists:
--          records: name, value as read ('*' if it does not matter), new value, milliseconds to
--            live ('' is none)
--          index entries to remove; index entries to add
--          ids to drop from the feed; ids to move to its end
-- Returns 1, or 0 if nothing was written.
local prefix = KEYS[1]
local recordsEnd = 4 + ARGV[1] * 4
local removalsEnd = recordsEnd + ARGV[2]
local additionsEnd = removalsEnd + ARGV[3]
local dropsEnd = additionsEnd + ARGV[4]

for i = 5, recordsEnd, 4 do
  local read = ARGV[i + 1]
  if read ~= '*' and (redis.call('GET', prefix .. ARGV[i]) or '') ~= read then return 0 end
end

for i = 5, recordsEnd, 4 do
  local key, value, life = prefix .. ARGV[i], ARGV[i + 2], ARGV[i + 3]
  if value == '' then
    redis.call('DEL', key)
  elseif life == '' then
    redis.call('SET', key, value)
  else
    redis.call('SET', key, value, 'PX', life)
  end
end

-- Many members to a call, but no more than `unpack` can hold.
local function add(key, first, last, scoreOf)
  for start = first, last, 1000 do
    local members = {}
    for i = start, math.min(start + 999, last) do
      members[#members + 1] = scoreOf(i)
      members[#members + 1] = ARGV[i]
    end
    redis.call('ZADD', key, unpack(members))
  end
end

local index, feed = prefix .. 'index', prefix .. 'feed'
for i = recordsEnd + 1, removalsEnd do redis.call('ZREM', index, ARGV[i]) end
add(index, removalsEnd + 1, additionsEnd, function() return '0' end)

for i = additionsEnd + 1, dropsEnd do redis.call('ZREM', feed, ARGV[i]) end
if #ARGV > dropsEnd then
  local last = redis.call('INCRBY', prefix .. 'sequence', #ARGV - dropsEnd)
  add(feed, dropsEnd + 1, #ARGV, function(i) return last - #ARGV + i end)
end
return 1
