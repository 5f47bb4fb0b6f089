return {enqueue(), redis.call('HGET', head, 'cursor') or '0-0'}
