-- Keeps a stream for longer. A new one starts with an empty entry, so that a reader's position is
-- always that of an entry, and a position that is not found means that something was missed.
-- KEYS[1]  one stream
-- ARGV     milliseconds to live
if redis.call('EXISTS', KEYS[1]) == 0 then redis.call('XADD', KEYS[1], '*', 'news', '') end
redis.call('PEXPIRE', KEYS[1], ARGV[1])
