-- Indexes the place of each message that is still at the revision the caller saw.
-- KEYS[1]  prefix of the shard
-- ARGV     per message: id, revision, place
for i = 1, #ARGV, 3 do
  local id, revision, place = unpack(ARGV, i, i + 2)
  if redis.call('LLEN', KEYS[1] .. id) == revision + 1 then
    redis.call('ZADD', KEYS[1] .. 'place:' .. place, '0', id)
    redis.call('SADD', KEYS[1] .. 'places', place)
  end
end
