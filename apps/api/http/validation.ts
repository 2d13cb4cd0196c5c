import { ValidationPipe } from '@nestjs/common';
import type { ValidationError } from 'class-validator';
import { type FieldError, Problem } from './problem.js';

const MAX_REPORTED_FIELDS = 20;

/** Checks every body, query and GraphQL argument against its class. An unknown field is an error, never ignored. */
export function validationPipe(): ValidationPipe {
  return new ValidationPipe({
    transform: true,
    whitelist: true,
    forbidNonWhitelisted: true,
    stopAtFirstError: true,
    exceptionFactory: (errors) => Problem.ofFields(400, flatten(errors, '').slice(0, MAX_REPORTED_FIELDS)),
  });
}

function flatten(errors: readonly ValidationError[], parent: string): FieldError[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const field = `${parent}${property}`;
    const messages = Object.entries(constraints).map(([rule, message]) =>
      rule === 'whitelistValidation' ? 'is not a known field' : withoutSubject(message, property),
    );
    return [...messages.map((message) => ({ field, message })), ...flatten(children, `${field}.`)];
  });
}

/** class-validator's own messages open with the field's name, which a problem document gives apart. */
function withoutSubject(message: string, property: string): string {
  return message.startsWith(`${property} `) ? message.slice(property.length + 1) : message;
}
