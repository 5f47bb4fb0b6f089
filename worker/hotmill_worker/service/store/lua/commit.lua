-- State, cursor, schedule, rejections, journal and counters: all or nothing. Returns {committed, send a task}.
-- ARGV goes on with the schedule, the state's fields and values to set, its fields to delete, the rejections,
-- the skipped entries, and the journal's fields, slabs no longer rolled, rolled slabs and decisions.

-- A script that fails keeps its earlier writes, so whatever can fail comes before the first.
for key, kind in pairs({
  [events] = 'stream', [schedules] = 'stream', [rejected] = 'stream', [history] = 'list',
  [state] = 'hash', [head] = 'hash', [counts] = 'hash', [lease] = 'string', [waiting] = 'zset',
  [journal] = 'hash', [rolled] = 'hash', [rolled_at] = 'zset', [decisions] = 'list', [skipped] = 'stream',
}) do
  local found = redis.call('TYPE', key).ok
  if found ~= 'none' and found ~= kind then
    return redis.error_reply('WRONGTYPE ' .. key .. ' must be a ' .. kind .. ', not a ' .. found)
  end
end

-- Each commit names its parent, which also catches a history that diverged at a failover with equal versions.
local parent = redis.call('HGET', head, 'commit') or ''
if parent ~= args.parent then
  return {parent == args.token and 1 or 0, give_back()}
end

-- A first commit has no parent to miss, so it must see for itself that the mill was removed meanwhile.
if parent == '' and redis.call('EXISTS', events) == 0 then
  return {0, give_back()}
end

local taken = 2
local function argument()
  taken = taken + 1
  return ARGV[taken]
end

-- Out of memory, Redis refuses a script's first write, provided that it needs memory, and none after it.
local published = argument()
local entry = redis.call('XADD', schedules, '*', 'schedule', published)
redis.call('SET', schedule, published)
for _ = 1, args.fields do
  redis.call('HSET', state, argument(), argument())
end
for _ = 1, args.deleted do
  redis.call('HDEL', state, argument())
end
for _ = 1, args.rejections do
  redis.call('XADD', rejected, 'MAXLEN', args.keep_rejected, '*',
    'entry', argument(), 'reason', argument(), 'event', argument())
end
for _ = 1, args.skipped do
  redis.call('XADD', skipped, 'MAXLEN', args.keep_rejected, '*', 'entry', argument(), 'reason', argument())
  redis.call('EXPIRE', skipped, args.keep_skipped_s)
end
local function unroll(slab)
  redis.call('HDEL', rolled, slab)
  redis.call('ZREM', rolled_at, slab)
end
for _ = 1, args.journal do
  redis.call('HSET', journal, argument(), argument())
end
for _ = 1, args.unrolled do
  unroll(argument())
end
for _ = 1, args.rolled do
  local slab, start, row = argument(), argument(), argument()
  redis.call('HSET', rolled, slab, row)
  redis.call('ZADD', rolled_at, start, slab)
end
for _ = 1, args.decisions do
  redis.call('RPUSH', decisions, argument())
end
for field, value in pairs(args.head) do
  redis.call('HSET', head, field, value)
end
redis.call('HSET', head, 'commit', args.token, 'published_ms', now)
for field, amount in pairs(args.counts) do
  redis.pcall('HINCRBYFLOAT', counts, field, amount)
end
redis.call('DEL', trouble)

-- Forget what is too old or too much. A shorter retain_s is caught up with over several commits, lest Redis stand still.
local forget_before, most_forgotten = args.mill_time_s - args.retain_s, args.rolled + 1000
local too_old = redis.call('ZCOUNT', rolled_at, '-inf', '(' .. forget_before)
local too_many = redis.call('ZCARD', rolled_at) - args.keep_rolled
local forgotten = math.min(math.max(too_old, too_many), most_forgotten)
if forgotten > 0 then
  for _, slab in ipairs(redis.call('ZRANGE', rolled_at, 0, forgotten - 1)) do
    unroll(slab)
  end
end
redis.call('LTRIM', decisions, -args.keep_decisions, -1)
while (tonumber(string.match(redis.call('LINDEX', decisions, 0) or '', '^%d+') or '') or math.huge) < forget_before do
  redis.call('LPOP', decisions)
end

-- Trim both streams to the oldest schedule that is kept, and so never past the cursor.
local length = redis.call('RPUSH', history, args.mill_time_s .. ' ' .. entry .. ' ' .. args.head.cursor)
local mill_time, oldest_schedule, oldest_cursor
while true do
  mill_time, oldest_schedule, oldest_cursor = string.match(redis.call('LINDEX', history, 0), '(%S+) (%S+) (%S+)')
  local expired = tonumber(mill_time) < forget_before
  if length <= (expired and args.min_schedules or args.keep_schedules) then
    break
  end
  redis.call('LPOP', history)
  length = length - 1
end
local trimmed = 0
if redis.call('XTRIM', schedules, 'MINID', oldest_schedule) > 0 then
  trimmed = redis.call('XTRIM', events, 'MINID', oldest_cursor)
end
-- `passed` counts the entries at or behind the cursor, so that the backlog is known without reading it.
if unread_entry() then
  redis.call('HINCRBY', head, 'passed', args.entries - trimmed)
else
  redis.call('XTRIM', events, 'MAXLEN', args.keep_events)
  redis.call('HSET', head, 'passed', redis.call('XLEN', events))
end
return {1, give_back()}
