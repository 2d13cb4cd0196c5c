import { LOGIN_REALM } from '#libs/contract/security';
import { readBasic } from '#libs/protocols/text/login';
import { type Arrival, credentialsOf, Visitor } from '../gate/visitor.js';

/** Encoders send their password only when asked, and say "wrong password" only at status 401. */
export const CHALLENGE = `Basic realm="${LOGIN_REALM}"`;

/** The password is a publish key, or a named publisher's. */
export function visitorOf(arrival: Arrival, mount: string, header: (name: string) => string | undefined): Visitor {
  const [path = '', query = ''] = mount.split(/\?(.*)/s);
  const password = readBasic(header('authorization'))?.password;
  const queries = [query, password ? `key=${encodeURIComponent(password)}` : ''];
  const requested = { host: header('host') ?? '', segments: path.split('/').filter(Boolean), queries };
  const credentials = credentialsOf(header('authorization'));
  return new Visitor('icecast', arrival, requested, {
    userAgent: header('user-agent') ?? '',
    referrer: '',
    credentials,
  });
}
