-- Token buckets that hold one second's worth. One token is enough to start, whatever the count.
-- KEYS[1]  prefix of usage
-- ARGV     name, count and rate of each request, in order
-- Returns 1 for each request that may pass, and 0 for each that may not.
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local buckets, answers = {}, {}
for i = 1, #ARGV, 3 do
  local key, count, rate = KEYS[1] .. 'rate:' .. ARGV[i], tonumber(ARGV[i + 1]), tonumber(ARGV[i + 2])
  if not buckets[key] then
    local tokens, at = unpack(redis.call('HMGET', key, 'tokens', 'at'))
    local earned = tokens and tokens + math.max(now - at, 0) * rate / 1000 or rate
    buckets[key] = { tokens = math.min(rate, earned), rate = rate }
  end
  local bucket = buckets[key]
  answers[#answers + 1] = bucket.tokens >= 1 and 1 or 0
  if bucket.tokens >= 1 then bucket.tokens = bucket.tokens - count end
end
for key, bucket in pairs(buckets) do
  redis.call('HSET', key, 'tokens', bucket.tokens, 'at', now)
  -- By then it is full again.
  redis.call('PEXPIRE', key, math.ceil((bucket.rate - bucket.tokens) * 1000 / bucket.rate) + 1)
end
return answers
