-- Stands before each of the other scripts. ARGV[1] is the mill's name and ARGV[2] a JSON object of arguments.
local waiting, events, schedules, schedule, rejected, state, head, history, counts, pool, lease, attempts, trouble,
  journal, rolled, rolled_at, decisions, skipped = unpack(KEYS)
local mill, args = ARGV[1], cjson.decode(ARGV[2])
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local function unread_entry()
  local cursor = redis.call('HGET', head, 'cursor') or '0-0'
  local entry = redis.call('XRANGE', events, '(' .. cursor, '+', 'COUNT', 1)[1]
  return entry and entry[1]
end

local function has_come(field)
  return (tonumber(redis.call('HGET', head, field) or '') or math.huge) <= now
end

-- Put the mill in line if it needs a worker. Returns 1 if that is news, and the caller must send a task.
local function enqueue()
  local place = tonumber(redis.call('ZSCORE', waiting, mill) or '')
  if redis.call('EXISTS', lease) == 1 or (place and place < QUIET) then
    return 0
  elseif unread_entry() or has_come('due_ms') then
    redis.call('ZADD', waiting, now, mill)
    return 1
  elseif not place and has_come('quiet_ms') then
    redis.call('ZADD', waiting, QUIET + now, mill)
    return 1
  end
  return 0
end

local function give_back()
  if redis.call('GET', lease) == args.token then
    redis.call('DEL', lease, attempts)
  end
  return enqueue()
end
