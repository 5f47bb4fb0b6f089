if redis.call('GET', lease) == args.token then
  redis.call('PEXPIRE', lease, args.lease_ms)
end
