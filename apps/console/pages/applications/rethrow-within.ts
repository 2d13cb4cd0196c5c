import { ApiError } from '../../api/api-error';

/** For a form that edits only what is at a path of a request: the paths of errors then start from there. */
export function rethrowWithin(path: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof ApiError)) throw error;
    const errors = error.errors.map(({ field, message }) => ({
      field: field.startsWith(`${path}.`) ? field.slice(path.length + 1) : field,
      message,
    }));
    throw new ApiError(error.status, error.message, errors);
  };
}
