-- Adds a revision to each message that is still at the revision the caller saw.
-- A message is a list: its envelope, then the steps of each revision.
-- An element may start with the hashes that it adds to the index of terms, as a JSON string.
-- KEYS[1]  prefix of the shard
-- ARGV     the time; the ids whose revisions enter the outbox, joined by spaces; then
--          per message: id, revision seen, envelope (only at revision 0), steps ('' for none),
--          standing before, standing after, expiry time
-- A standing is a status, and after a space the message's place in a queue if it has one.
-- Returns the ids of the messages that had moved on, and were left alone.
local prefix = KEYS[1]
local stale, entries = {}, {}
-- By standing: the ids that leave it, and the scores and ids that enter it.
local leaving, entering = {}, {}
local expiries, unqueued = {}, {}
local isNews, news = {}, {}
for id in string.gmatch(ARGV[2], '%S+') do isNews[id] = true end

local function push(list, first, second)
  list[#list + 1] = first
  list[#list + 1] = second
end

local function listOf(lists, standing)
  lists[standing] = lists[standing] or {}
  return lists[standing]
end

-- `unpack` holds 8000 values.
local function apply(command, name, values)
  for from = 1, #values, 4000 do
    redis.call(command, prefix .. name, unpack(values, from, math.min(from + 3999, #values)))
  end
end

local function move(command, lists)
  for standing, values in pairs(lists) do
    local status, place = string.match(standing, '^(%S+) ?(.*)')
    apply(command, 'status:' .. status, values)
    if place ~= '' then apply(command, 'place:' .. place, values) end
    if place ~= '' and command == 'ZADD' then redis.call('SADD', prefix .. 'places', place) end
  end
end

local function index(element, id)
  for term in string.gmatch(string.match(element, '^"(.-)"') or '', '%S+') do
    push(entries, '0', term .. id)
  end
end

for i = 3, #ARGV, 7 do
  local id, revision, envelope, steps, before, after, expiresAt = unpack(ARGV, i, i + 6)
  local key = prefix .. id
  -- An error here would leave the messages before it out of the indexes. A damaged one counts as
  -- stale, and the caller meets the error when it reads that one again.
  local length = redis.pcall('LLEN', key)

  if length == 0 and revision == '0' then
    if steps == '' then redis.call('RPUSH', key, envelope) else redis.call('RPUSH', key, envelope, steps) end
    index(envelope, id)
    index(steps, id)
    before = nil
  elseif length == revision + 1 and steps ~= '' then
    redis.call('RPUSH', key, steps)
    index(steps, id)
  else
    stale[#stale + 1] = id
    after = before
    isNews[id] = nil
  end
  if isNews[id] then push(news, ARGV[1], id .. ' ' .. (revision + 1)) end

  if before ~= after then
    if before then push(listOf(leaving, before), id) end
    push(listOf(entering, after), '0', id)
    if string.find(after, '^queued') then
      push(expiries, expiresAt, id)
    elseif before and string.find(before, '^queued') then
      push(unqueued, id)
    end
  end
end
apply('ZADD', 'outbox', news)
move('ZREM', leaving)
move('ZADD', entering)
apply('ZREM', 'expiry', unqueued)
apply('ZADD', 'expiry', expiries)
apply('ZADD', 'terms', entries)
return stale
