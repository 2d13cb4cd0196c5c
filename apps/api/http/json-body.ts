import express, { type RequestHandler } from 'express';
import type { Limits } from '#libs/runtime/limits';
import { isUpload } from './body-deadline.js';
import { Problem } from './problem.js';
import { sendProblem } from './problem.filter.js';

/** Reads a request's body as one JSON object, within the limits, or answers with the reason why not. */
export function jsonBody({ maxBodyBytes, maxNesting }: Limits): RequestHandler {
  // The content type is not asked for: `curl -d` sends the wrong one, and with no cookies there is no CSRF to fear.
  const parse = express.json({ limit: maxBodyBytes, type: () => true });
  const asText = express.text({ limit: maxBodyBytes, type: () => true });
  return (request, response, next) => {
    if (isUpload(request)) return next();
    // Wowza's clients post a form there.
    (/^\/streammanager\//i.test(request.path) ? asText : parse)(request, response, (error?: unknown) => {
      const problem = error ? describe(error, maxBodyBytes) : inspect(request.body, maxNesting);
      if (problem) sendProblem(response, problem);
      else next();
    });
  };
}

/** The parser's own message quotes the body, which may hold a password. */
function describe(error: unknown, maxBodyBytes: number): Problem {
  const { status, message } = error as { status?: number; message: string };
  if (status === 413) return new Problem(413, `The body is past the limit of ${maxBodyBytes} bytes.`);
  if (!(error instanceof SyntaxError))
    return new Problem(status === 415 ? 415 : 400, `The body cannot be read: ${message}.`);
  const position = / at position \d+/.exec(message)?.[0] ?? '';
  return new Problem(400, `The body is not a valid JSON object${position}.`);
}

function inspect(body: unknown, maxNesting: number): Problem | undefined {
  if (Array.isArray(body)) return new Problem(400, 'The body must be a JSON object, not a list.');
  const isContainer = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
  let level = [body].filter(isContainer);
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > maxNesting) return new Problem(400, `The body nests past the limit of ${maxNesting} levels.`);
    // Names such as `constructor` would slip past the validator, or break it.
    const inherited = level.flatMap((object) => Object.keys(object)).find((name) => name in Object.prototype);
    if (inherited) return Problem.invalid(inherited, 'is not a known field');
    level = level.flatMap((object) => Object.values(object)).filter(isContainer);
  }
  return undefined;
}
