-- Removes the content of a blob, unless it has been written since a time.
-- KEYS[1]  the blob
-- ARGV[1]  the time
-- Returns 1, or 0 if it stays.
if tonumber(redis.call('HGET', KEYS[1], 'at') or 0) > tonumber(ARGV[1]) then return 0 end
redis.call('UNLINK', KEYS[1])
return 1
