-- Deletes what BullMQ keeps of a queue, unless it has a job. Its own `obliterate` takes several
-- steps, and would delete a job that another node adds between them.
-- KEYS[1]  prefix of the queue's keys
local prefix = KEYS[1]
for _, jobs in ipairs({ 'wait', 'paused', 'active', 'delayed', 'prioritized' }) do
  if redis.call('EXISTS', prefix .. jobs) == 1 then return end
end
for _, key in ipairs({ 'meta', 'id', 'events', 'marker', 'stalled', 'stalled-check' }) do
  redis.call('DEL', prefix .. key)
end
