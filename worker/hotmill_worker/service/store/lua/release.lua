-- Give the mill back with nothing to publish.
if (redis.call('HGET', head, 'commit') or '') == args.parent and args.parent ~= '' then
  for field, value in pairs(args.head) do
    redis.call('HSET', head, field, value)
  end
end
return give_back()
