import { Injectable } from '@nestjs/common';
import { FailedLogins } from '#libs/runtime/failed-logins';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { Peers } from '../peers/peers.js';

/** Adds an attempt to those of the last minute and gives 0, or at the limit gives the seconds until there is room. */
const ATTEMPT_SCRIPT = `
  local time = redis.call('TIME')
  local now = time[1] + time[2] / 1e6
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 60)
  if redis.call('ZCARD', KEYS[1]) >= tonumber(ARGV[1]) then
    return math.ceil(redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] + 60 - now)
  end
  redis.call('ZADD', KEYS[1], now, ARGV[2])
  redis.call('EXPIRE', KEYS[1], 60)
  return 0`;

/** Limits failed logins over all processes. Each also keeps its own count, which is what holds while Redis is away. */
@Injectable()
export class LoginThrottle {
  private readonly limit: number;
  private readonly own: FailedLogins;

  constructor(
    private readonly peers: Peers,
    { limits }: ApiOptions,
  ) {
    this.limit = limits.maxFailedLogins;
    this.own = new FailedLogins(this.limit, (_, seconds) => this.refusal(seconds));
  }

  /** Counts as failed from the start, so that parallel guesses gain nothing, and unless `check` finds nobody is taken back. */
  async attempt<T>(
    account: string,
    remoteAddress: string,
    check: () => Promise<T | undefined>,
  ): Promise<T | undefined> {
    const forgiveHere = this.own.begin(account, remoteAddress);
    const { redis, prefix = '' } = this.peers.store ?? {};
    const [key, attempt] = [`${prefix}logins:${sha256(`${remoteAddress} ${account}`)}`, randomSecret(8)];
    let isWrong = false;
    try {
      const waitSeconds = Number(await redis?.eval(ATTEMPT_SCRIPT, 1, key, this.limit, attempt).catch(() => 0));
      if (waitSeconds > 0) throw this.refusal(waitSeconds);
      const found = await check();
      isWrong = found === undefined;
      return found;
    } finally {
      if (!isWrong) {
        forgiveHere();
        await redis?.zrem(key, attempt).catch(() => 0);
      }
    }
  }

  private refusal(seconds: number): Problem {
    const detail = `Failed logins are at the limit of ${this.limit} a minute. Try again in ${seconds} s.`;
    return new Problem(429, detail, [], { 'Retry-After': String(seconds) });
  }
}
