/** Everything in a Redis: a line for each key, with its value. */
export async function contentsOf(client) {
  const readers = {
    string: (key) => client.get(key),
    hash: (key) => client.hgetall(key),
    list: (key) => client.lrange(key, 0, -1),
    set: (key) => client.smembers(key),
    zset: (key) => client.zrange(key, 0, -1),
    stream: (key) => client.xrange(key, '-', '+'),
    none: () => null,
  };
  const line = async (key) =>
    `${key} ${JSON.stringify(await readers[await client.type(key)](key))}`;
  return Promise.all((await client.keys('*')).sort().map(line));
}
