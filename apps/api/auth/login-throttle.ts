import { Injectable } from '@nestjs/common';
import { FailedLogins } from '#libs/runtime/failed-logins';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';

@Injectable()
export class LoginThrottle extends FailedLogins {
  constructor({ limits }: ApiOptions) {
    super(
      limits.maxFailedLogins,
      (detail, seconds) => new Problem(429, detail, [], { 'Retry-After': String(seconds) }),
    );
  }
}
