import type { Type } from '@nestjs/common';
import { validationPipe } from '../http/validation.js';

/** Holds a request that was translated from Wowza's to the rules of our own API. */
export function checked<Input>(type: Type<Input>, input: object): Promise<Input> {
  return validationPipe().transform(input, { type: 'body', metatype: type }) as Promise<Input>;
}
