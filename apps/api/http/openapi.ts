import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, getSchemaPath, SwaggerModule } from '@nestjs/swagger';
import type { NextFunction, Request, Response } from 'express';
import { Output } from '../schema/fields.js';
import { POLICIES } from './reply-headers.js';

/** Swagger's folder has other pages too, which stay inert. */
const REFERENCE_PAGE = /^\/api\/docs(\/(index\.html)?)?$/i;

class FieldError {
  @Output(String, 'A path into the request, such as `hostPorts.0.port`.')
  field!: string;

  @Output(String, 'What is wrong with it.')
  message!: string;
}

class ProblemDocument {
  @Output(String, 'Always `about:blank`.')
  type!: string;

  @Output(String, "The status's reason phrase.")
  title!: string;

  @Output('int', 'The HTTP status.')
  status!: number;

  @Output(String, 'The cause.')
  detail!: string;

  @Output([FieldError], 'The fields at fault, if any.')
  errors!: FieldError[];
}

/** The document is built when it is first asked for. The page and its scripts are all served from here. */
export function serveOpenApi(app: INestApplication, version: string): void {
  const config = new DocumentBuilder()
    .setTitle('Millrace')
    .setDescription('Log in at `/api/v1/auth/login`, and send the token as `Authorization: Bearer TOKEN`.')
    .setVersion(version)
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'opaque' })
    .addSecurity('digest', { type: 'http', scheme: 'digest' })
    .addSecurity('basic', { type: 'http', scheme: 'basic' })
    .addGlobalResponse({
      status: 'default',
      description: 'An RFC 9457 problem document.',
      content: { 'application/problem+json': { schema: { $ref: getSchemaPath(ProblemDocument) } } },
    })
    .build();
  app.use((request: Request, response: Response, next: NextFunction) => {
    if (REFERENCE_PAGE.test(request.path)) response.set('Content-Security-Policy', POLICIES.reference);
    next();
  });
  SwaggerModule.setup(
    'api/docs',
    app,
    () => SwaggerModule.createDocument(app, config, { extraModels: [ProblemDocument] }),
    {
      jsonDocumentUrl: 'api/v1/openapi.json',
      raw: ['json'],
      customSiteTitle: 'Millrace API',
      swaggerOptions: {
        // Neither the URL's query nor the standard layout's address box may make it show a stranger's document.
        queryConfigEnabled: false,
        layout: 'BaseLayout',
        validatorUrl: null,
        docExpansion: 'none',
        // The page draws only the rows in view, so the browser's own search would miss most operations.
        filter: true,
      },
    },
  );
}
