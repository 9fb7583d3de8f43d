-- Gives keys of one hash tag their real names, all at once.
-- KEYS[1]  any key with that tag
-- ARGV     per key: its name while it was being restored, its real name
for i = 1, #ARGV, 2 do
  -- It may have expired, or been named twice.
  if redis.call('EXISTS', ARGV[i]) == 1 then redis.call('RENAME', ARGV[i], ARGV[i + 1]) end
end
