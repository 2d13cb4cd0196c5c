import type { IncomingMessage } from 'node:http';
import { decodeLoosely } from '#libs/protocols/text/head';
import { LoginRefusal, Refusal } from '../gate/refusal.js';
import type { Arrival } from '../gate/visitor.js';
import type { Content } from '../http/exchange.js';
import type { Services } from '../services.js';
import { CHALLENGE, visitorOf } from './login.js';

/** Sets the title of a source client's stream, and returns Icecast's answer. */
export async function updateTitle(
  arrival: Arrival,
  { gate, publishers }: Services,
  { url = '', headers }: IncomingMessage,
): Promise<Content> {
  // Older encoders escape their titles in Latin-1.
  const unescaped = (text: string): string =>
    decodeLoosely(
      Buffer.from(
        text
          .replaceAll('+', ' ')
          .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
        'latin1',
      ),
    );
  const field = (name: string): string => unescaped(new RegExp(`[?&]${name}=([^&]*)`).exec(url)?.[1] ?? '');
  const visitor = visitorOf(arrival, field('mount'), (name) => headers[name]?.toString());
  const admission = await gate.decide(visitor, 'publisher').catch((error: unknown) => {
    const isDenied = error instanceof Refusal && error.reason === 'denied';
    throw isDenied ? new LoginRefusal(error.message, CHALLENGE, headers.authorization === undefined) : error;
  });
  await publishers.retitle(admission, field('song') || [field('artist'), field('title')].filter(Boolean).join(' - '));
  const body =
    '<?xml version="1.0"?>\n<iceresponse><message>Metadata update successful</message><return>1</return></iceresponse>\n';
  return { type: 'text/xml', cacheControl: 'no-store', body: Buffer.from(body) };
}
