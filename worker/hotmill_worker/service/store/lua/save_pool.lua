-- A mill that was removed while its worker was busy gets no key back.
if redis.call('EXISTS', head) == 1 then
  redis.call('DEL', pool)
  redis.call('HSET', pool, 'data', ARGV[3], 'version', args.version)
end
