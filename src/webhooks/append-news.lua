-- Appends to a stream, unless it has lapsed.
-- KEYS[1]  one stream
-- ARGV     about how many entries to keep, then the entries
if redis.call('EXISTS', KEYS[1]) == 0 then return end
for i = 2, #ARGV do redis.call('XADD', KEYS[1], 'MAXLEN', '~', ARGV[1], '*', 'news', ARGV[i]) end
