-- Take the mill out of the line and lease it. A repeat, after a lost reply, gives the same answer.
local holder = redis.call('GET', lease)
if holder ~= args.token then
  if redis.call('ZREM', waiting, mill) == 0 or holder then
    return false
  end
  redis.call('SET', lease, args.token, 'PX', args.lease_ms)
  redis.call('INCR', attempts)
end
return {
  now,
  redis.call('GET', attempts) - 1,
  redis.call('HGETALL', head),
  redis.call('HGET', state, 'format') or '',
  tonumber(redis.pcall('HGET', pool, 'version') or '') or 0,
}
