-- Reads records that each hold the id of another, and those others.
-- KEYS[1]  prefix
-- ARGV     the kind of the first records, the kind of the others, then the ids of the first
-- Returns both lists of values. The second has one for each of the first that exists.
local first, second = KEYS[1] .. ARGV[1] .. ':', KEYS[1] .. ARGV[2] .. ':'
local names, targets, count = {}, {}, 0
for i = 3, #ARGV do names[i - 2] = first .. ARGV[i] end
local pointers = redis.call('MGET', unpack(names))
for _, pointer in ipairs(pointers) do
  if pointer then
    count = count + 1
    targets[count] = second .. string.sub(pointer, 2, -2)
  end
end
return { pointers, count > 0 and redis.call('MGET', unpack(targets)) or {} }
