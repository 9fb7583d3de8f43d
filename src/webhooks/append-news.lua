-- KEYS[1]  one stream
-- ARGV     about how many entries to keep, milliseconds to live, then the entries
for i = 3, #ARGV do redis.call('XADD', KEYS[1], 'MAXLEN', '~', ARGV[1], '*', 'news', ARGV[i]) end
redis.call('PEXPIRE', KEYS[1], ARGV[2])
