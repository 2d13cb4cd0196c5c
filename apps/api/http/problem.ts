export interface FieldError {
  /** A path into the request, such as `hostPorts.0.port`. */
  readonly field: string;
  readonly message: string;
}

/** An error for the caller: an RFC 9457 problem document over REST, and an error with the same fields in GraphQL. */
export class Problem extends Error {
  override name = 'Problem';

  constructor(
    readonly status: number,
    detail: string,
    readonly errors: readonly FieldError[] = [],
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(detail);
  }

  static invalid(field: string, message: string): Problem {
    return Problem.ofFields(400, [{ field, message }]);
  }

  static conflict(field: string, message: string): Problem {
    return Problem.ofFields(409, [{ field, message }]);
  }

  static ofFields(status: number, errors: readonly FieldError[]): Problem {
    return new Problem(status, errors.map(({ field, message }) => `${field}: ${message}`).join('; '), errors);
  }

  /** Also for what exists but belongs to another tenant. */
  static notFound(kind: string, name: string): Problem {
    return new Problem(404, `There is no ${kind} ${JSON.stringify(name.slice(0, 100))}.`);
  }

  static unauthenticated(detail: string): Problem {
    return new Problem(401, detail, [], { 'WWW-Authenticate': 'Bearer' });
  }
}
