export interface FieldError {
  /** A path into the request, such as `hostPorts.0.port`. */
  readonly field: string;
  readonly message: string;
}

export interface GraphqlError {
  readonly message: string;
  readonly extensions?: { readonly status?: number; readonly errors?: readonly FieldError[] };
}

/** How GraphQL itself refuses a value, before the API has seen it. */
const COERCION = /^Variable "\$\w+" got invalid value .* at "\w+\.([\w.[\]]+)"; (.*)$/s;

export class ApiError extends Error {
  /** @param status is HTTP's, or 0 when the server was not reached. */
  constructor(
    readonly status: number,
    message: string,
    readonly errors: readonly FieldError[] = [],
  ) {
    super(message);
  }

  static unreachable(): ApiError {
    return new ApiError(0, 'The server cannot be reached. Check your connection.');
  }

  static ofGraphql({ message, extensions }: GraphqlError): ApiError {
    const [, path, cause = ''] = COERCION.exec(message) ?? [];
    if (path === undefined) return new ApiError(extensions?.status ?? 400, message, extensions?.errors);
    const field = path.replace(/\[(\d+)\]/g, '.$1');
    return new ApiError(400, message, [{ field, message: cause.includes('32-bit') ? 'is too large' : cause }]);
  }

  /** @param body a problem document, or whatever a proxy sent in its place. */
  static ofReply(status: number, body: unknown): ApiError {
    const { detail, errors } = (body ?? {}) as { detail?: string; errors?: FieldError[] };
    return new ApiError(status, detail ?? `The server answered with status ${status}.`, errors);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
