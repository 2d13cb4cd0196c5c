import type { IncomingMessage } from 'node:http';
import type { Request, RequestHandler } from 'express';
import type { Limits } from '#libs/runtime/limits';
import { sendProblem } from './problem.filter.js';
import { Problem } from './problem.js';

const UPLOAD_PATH = /^\/api\/v1\/vhosts\/[^/]+\/applications\/[^/]+\/content\/./i;
/** How long an upload that has been let in may send nothing. */
const UPLOAD_SILENCE_MS = 60_000;

const deadlines = new WeakMap<IncomingMessage, (waitMs: number | undefined) => void>();

export function isUpload({ method, path }: Request): boolean {
  return method === 'PUT' && UPLOAD_PATH.test(path);
}

/** A request must be whole in time. Node's own limit for that can't make an exception for an upload. */
export function bodyDeadline({ maxFirstRequestSeconds }: Limits): RequestHandler {
  return (request, response, next) => {
    let timer: NodeJS.Timeout | undefined;
    const arm = (waitMs: number | undefined): void => {
      clearTimeout(timer);
      if (waitMs === undefined || request.complete) return;
      timer = setTimeout(() => {
        if (request.complete) return;
        if (response.headersSent) return void request.socket.destroy();
        const detail = `The request's body did not come within the limit of ${waitMs / 1000} s.`;
        sendProblem(response, new Problem(408, detail, [], { Connection: 'close' }));
      }, waitMs).unref();
    };
    arm(maxFirstRequestSeconds * 1000);
    deadlines.set(request, arm);
    request.once('close', () => clearTimeout(timer));
    // The rest of a refused upload is read for a while, as closing over it would lose the reply.
    response.once('finish', () => (request.resume(), arm(maxFirstRequestSeconds * 1000)));
    next();
  };
}

/** A body that may take as long as it keeps coming. */
export function streamedBody(request: Request): { body: AsyncIterable<Buffer>; bytes: number | undefined } {
  if (request.is('multipart') || (request.headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw new Problem(415, 'The body must be the file itself, not a form, and not compressed. With curl, use -T.');
  }
  const arm = deadlines.get(request);
  arm?.(undefined);
  async function* body(): AsyncGenerator<Buffer> {
    try {
      arm?.(UPLOAD_SILENCE_MS);
      for await (const part of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        arm?.(undefined);
        yield part;
        arm?.(UPLOAD_SILENCE_MS);
      }
    } catch {
      throw new Problem(400, 'The upload broke off before its end.');
    }
  }
  const length = request.headers['content-length'];
  return { body: body(), bytes: length === undefined ? undefined : Math.min(Number(length), Number.MAX_SAFE_INTEGER) };
}
