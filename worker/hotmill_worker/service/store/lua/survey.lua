-- What `status` and /metrics show of a mill. Writes nothing.
return {
  redis.call('HGETALL', head),
  redis.call('HGETALL', counts),
  redis.call('XLEN', events),
  unread_entry() or '',
  redis.call('GET', trouble) or '',
}
