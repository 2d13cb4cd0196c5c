import { Problem } from '../http/problem.js';

/** The request was sound, and may work later. It is logged once where it is noticed, and not by all whom it hits. */
export class Outage extends Problem {
  constructor(
    readonly reason: string,
    status: number,
    detail: string,
  ) {
    super(status, detail, [], { 'Retry-After': '1' });
  }
}
