import type { DynamicModule, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { Log } from '#libs/runtime/log';
import { consolePages } from './console/console-pages.js';
import { bodyDeadline } from './http/body-deadline.js';
import { jsonBody } from './http/json-body.js';
import { serveOpenApi } from './http/openapi.js';
import { replyHeaders } from './http/reply-headers.js';
import type { ApiOptions } from './options.js';
import { providerPrefixes } from './wowza/wowza.controller.js';

/** The Nest application with its middleware, ready for requests and not listening. */
export async function createApp(
  module: DynamicModule,
  { log, limits, version }: ApiOptions,
): Promise<NestExpressApplication> {
  const settings = { bodyParser: false, abortOnError: false, logger: nestLogger(log) };
  const app = await NestFactory.create<NestExpressApplication>(module, settings);
  app.disable('x-powered-by').disable('etag');
  app.use(replyHeaders);
  app.use(consolePages());
  app.use(providerPrefixes);
  app.use(bodyDeadline(limits));
  app.use(jsonBody(limits));
  serveOpenApi(app, version);
  return app.init();
}

function nestLogger(log: Log): LoggerService {
  return {
    log: (message: unknown) => log.debug(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (message: unknown) => log.error(String(message)),
  };
}
