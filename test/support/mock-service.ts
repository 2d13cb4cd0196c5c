import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';

interface Reply {
  status?: number;
  body?: string | object;
}

/** A callback or a key service. `answer` may be replaced at any time, and may never resolve. */
export async function mockService(answer: (body: string) => Reply | Promise<Reply>) {
  const service = { url: '', answer, requests: [] as { headers: IncomingHttpHeaders; body: string }[] };
  const server = createServer(async (request, response) => {
    const text = (await buffer(request)).toString();
    service.requests.push({ headers: request.headers, body: text });
    const { status = 200, body = '' } = await service.answer(text);
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  service.url = `http://127.0.0.1:${(server.address() as { port: number }).port}/ask`;
  return service;
}
