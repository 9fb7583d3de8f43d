-- Stores one piece of a long message, unless its position is taken.
-- KEYS[1]  prefix of the link
-- ARGV     group, position, piece, deadline (kept from the group's first piece), most groups
-- Returns the group's positions and pieces, alternating; none if there is no room for a new group.
local group, position, piece, deadline, most = unpack(ARGV)
local pieces = KEYS[1] .. 'segments:' .. group
local deadlines = KEYS[1] .. 'segment-deadlines'
if redis.call('ZCARD', deadlines) >= tonumber(most) and redis.call('EXISTS', pieces) == 0 then
  return {}
end
redis.call('HSETNX', pieces, position, piece)
redis.call('ZADD', deadlines, 'NX', deadline, group)
return redis.call('HGETALL', pieces)
