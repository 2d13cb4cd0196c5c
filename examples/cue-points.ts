import { createHash, timingSafeEqual } from 'node:crypto';
import { defineModule } from 'millrace/sdk';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export default defineModule({
  description: 'POST /cue/APPLICATION/STREAM puts its body into that live stream as an onCuePoint.',
  properties: {
    token: { type: 'string', isSecret: true, description: 'Callers send it as a bearer token.' },
  },

  httpProviders: [
    {
      filters: 'cue/*',
      async handle({ method, vhost, path, headers, body }, server) {
        const [, name, stream = ''] = path.split('/');
        const application = server.applications().find((each) => each.vhost === vhost && each.name === name);
        if (!application || method !== 'POST') return { status: 404 };
        const expected = `Bearer ${application.properties.token}`;
        if (!timingSafeEqual(digest(headers.authorization ?? ''), digest(expected))) return { status: 403 };
        if (!(await application.streams()).some((each) => each.stream === stream)) return { status: 404 };
        await application.sendData(stream, 'onCuePoint', { name: body, type: 'event' });
        return { status: 204 };
      },
    },
  ],
});
