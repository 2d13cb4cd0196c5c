import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { Response } from 'express';
import { GraphQLError } from 'graphql';
import { outageBehind } from '../database/postgres-driver.js';
import { ApiOptions } from '../options.js';
import { isWowzaRest } from '../wowza-rest/paths.js';
import { sendFailure } from '../wowza-rest/replies.js';
import { Problem } from './problem.js';

/** Apollo's names for the statuses that it has one for. The others are named after their HTTP reason phrase. */
const GRAPHQL_CODES: Readonly<Record<number, string>> = { 400: 'BAD_USER_INPUT', 401: 'UNAUTHENTICATED' };

/** Every error leaves through here. One that wasn't meant for the caller is logged, and the caller learns nothing of it. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly options: ApiOptions) {}

  catch(error: unknown, host: ArgumentsHost): GraphQLError | undefined {
    const problem = this.toProblem(error);
    if (host.getType<string>() === 'graphql') return toGraphqlError(problem);
    sendProblem(host.switchToHttp().getResponse<Response>(), problem);
    return undefined;
  }

  private toProblem(error: unknown): Problem {
    if (error instanceof Problem) return error;
    const outage = outageBehind(error);
    if (outage) return outage;
    if (error instanceof HttpException && error.getStatus() < 500) return new Problem(error.getStatus(), error.message);
    // A failed query carries its parameters, which may be secrets, so only the stack is logged.
    this.options.log.error({ stack: error instanceof Error ? error.stack : String(error) }, 'A request failed.');
    return new Problem(500, "An internal error. The server's log has the cause.");
  }
}

export function sendProblem(response: Response, problem: Problem): void {
  if (response.headersSent) return void response.destroy();
  if (isWowzaRest(response.req.originalUrl)) return sendFailure(response, problem);
  const { status, message, errors, headers } = problem;
  const document = { type: 'about:blank', title: STATUS_CODES[status], status, detail: message, errors };
  response.status(status).set(headers).type('application/problem+json').json(document);
}

function toGraphqlError({ status, message, errors }: Problem): GraphQLError {
  const code = GRAPHQL_CODES[status] ?? STATUS_CODES[status]?.toUpperCase().replaceAll(' ', '_');
  return new GraphQLError(message, {
    extensions: { code, status, errors, ...(status === 401 && { http: { status } }) },
  });
}
