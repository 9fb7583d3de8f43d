-- Removes the pieces that the caller has read. One that another node has added since stays.
-- KEYS[1]  prefix of the link
-- ARGV     group; a trace to leave ('' for none) and its milliseconds to live; then positions and
--          pieces, alternating
local group, trace, life = unpack(ARGV, 1, 3)
local pieces = KEYS[1] .. 'segments:' .. group
local HEADING = '0'
for i = 4, #ARGV, 2 do
  if ARGV[i] ~= HEADING and redis.call('HGET', pieces, ARGV[i]) == ARGV[i + 1] then
    redis.call('HDEL', pieces, ARGV[i])
  end
end
if redis.call('HLEN', pieces) == redis.call('HEXISTS', pieces, HEADING) then
  redis.call('DEL', pieces)
  redis.call('ZREM', KEYS[1] .. 'segment-deadlines', group)
end
if trace ~= '' then redis.call('SET', KEYS[1] .. 'joined:' .. group, trace, 'PX', life) end
