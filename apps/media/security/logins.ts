import { type AccountConfig, LOGIN_REALM, STREAM_KEY, USERNAME } from '#libs/contract/security';
import { ADOBE_REFUSALS, type AdobeAnswer, adobeResponse, readAdobeAnswer } from '#libs/protocols/rtmp/adobe-login';
import { digestResponse, digestSecret, readBasic, readDigest } from '#libs/protocols/text/login';
import { FailedLogins } from '#libs/runtime/failed-logins';
import type { Limits } from '#libs/runtime/limits';
import { Nonces } from '#libs/runtime/nonces';
import { derive, isSameSecret, randomSecret } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import type { Admission } from '../gate/connection.js';
import { LoginRefusal, Refusal } from '../gate/refusal.js';
import type { Credentials, Visitor } from '../gate/visitor.js';

type Role = Admission['role'];

const WRONG = 'The user name or the password is wrong.';

/** An application's own accounts come before its vhost's. */
function accountsOf({ config, vhost }: Application): AccountConfig[] {
  return [...config.accounts, ...vhost.config.accounts];
}

function mayBe({ mayPublish, mayPlay }: AccountConfig, role: Role): boolean {
  return role === 'publisher' ? mayPublish : mayPlay;
}

export function hasAccountsFor(application: Application, role: Role): boolean {
  return accountsOf(application).some((account) => mayBe(account, role));
}

/** Logins to named accounts: Adobe's in RTMP, and digest or basic in RTSP and HTTP. A name that is unknown fails as a wrong password does. */
export class Logins {
  private readonly nonces = new Nonces();
  private readonly failures: FailedLogins;

  constructor({ maxFailedLogins }: Limits) {
    this.failures = new FailedLogins(maxFailedLogins, (message) => new Refusal('denied', message));
  }

  /** RTMP can ask for a login only at `connect`, over three connections. Returns the account, once it is proved. */
  atConnect(application: Application, visitor: Visitor, isEncoder: boolean): string | undefined {
    const { publishing, playing, secureToken } = application.config.security;
    // Where there is nothing to log in to, a login is meant for a proxy in front.
    if (accountsOf(application).length === 0 && !playing.requiresLogin) return undefined;
    const answer = readAdobeAnswer(visitor.requested.queries);
    if (answer) return this.checkAdobe(application, visitor, answer);
    const hasKey = visitor.query.has('key') || STREAM_KEY.test(visitor.path);
    // A player's token may come later, with the stream's name.
    const isAsked = isEncoder
      ? publishing.asksForLogin && !hasKey && hasAccountsFor(application, 'publisher')
      : playing.requiresLogin && !secureToken && !hasKey;
    if (!isAsked) return undefined;
    const wayOut = isEncoder ? ", or a key on the server's URL" : '';
    throw new LoginRefusal(
      `The application "${application.config.name}" needs a login${wayOut}.`,
      ADOBE_REFUSALS.needLogin,
      true,
    );
  }

  /** The account that the client has proved, if that may take the role. */
  require(application: Application, visitor: Visitor, role: Role): string {
    const { credentials } = visitor;
    const verb = role === 'publisher' ? 'publish' : 'play';
    if (!credentials) throw this.challenge(application, visitor, `It needs a login to ${verb}.`, 'prompt');
    const account =
      'username' in credentials
        ? find(application, credentials.username)
        : this.checkHeader(application, visitor, credentials);
    if (account && mayBe(account, role)) return account.username;
    throw new Refusal('denied', `This account may not ${verb}.`);
  }

  private checkAdobe(application: Application, { remoteAddress }: Visitor, answer: AdobeAnswer): string {
    const { user, challenge, response, opaque } = answer;
    const failed = new LoginRefusal(WRONG, ADOBE_REFUSALS.failed, false);
    if (!USERNAME.test(user)) throw failed;
    const account = find(application, user) ?? standIn(application, user);
    if (response === '') {
      const text = ADOBE_REFUSALS.challenge(user, account.salt, this.nonces.make(remoteAddress));
      throw new LoginRefusal('It needs a login.', text, true);
    }
    const forgive = this.beginAttempt(application, user, remoteAddress);
    const isRight = isSameSecret(response, adobeResponse(account.adobeSecret, opaque, challenge));
    if (!isRight || !this.nonces.isFresh(opaque, remoteAddress) || !this.nonces.useOnce(response)) throw failed;
    forgive();
    return user;
  }

  private checkHeader(
    application: Application,
    visitor: Visitor,
    { header, method, target }: Extract<Credentials, { header: string }>,
  ): AccountConfig {
    const basic = usesBasic(application, visitor) ? readBasic(header) : undefined;
    const digest = readDigest(header) ?? {};
    const username = basic?.username ?? digest.username;
    if (username === undefined) throw this.challenge(application, visitor, 'It needs a digest login.', 'prompt');
    const account = find(application, username) ?? standIn(application, username);
    const forgive = this.beginAttempt(application, username, visitor.remoteAddress);
    const isRight = basic
      ? isSameSecret(digestSecret(basic, LOGIN_REALM), account.digestSecret)
      : isSameSecret(digest.response ?? '', digestResponse(account.digestSecret, method, digest));
    if (!isRight || (!basic && pathOf(digest.uri ?? '') !== pathOf(target)))
      throw this.challenge(application, visitor, WRONG, 'wrong');
    forgive();
    if (basic || this.nonces.isFresh(digest.nonce ?? '', visitor.remoteAddress)) return account;
    throw this.challenge(application, visitor, 'The nonce is stale.', 'stale');
  }

  private beginAttempt({ vhost }: Application, username: string, remoteAddress: string): () => void {
    return this.failures.begin(`${vhost.config.id} ${username}`, remoteAddress);
  }

  /** Without `qop`, which many RTSP clients don't know. */
  private challenge(
    application: Application,
    visitor: Visitor,
    message: string,
    cause: 'prompt' | 'wrong' | 'stale',
  ): LoginRefusal {
    const realm = `realm="${LOGIN_REALM}"`;
    const challenge = usesBasic(application, visitor)
      ? `Basic ${realm}, charset="UTF-8"`
      : `Digest ${realm}, nonce="${this.nonces.make(visitor.remoteAddress)}"${cause === 'stale' ? ', stale=true' : ''}`;
    // Over RTMP it is too late to ask.
    return new LoginRefusal(message, challenge, cause !== 'wrong' && visitor.protocol !== 'rtmp');
  }
}

function find(application: Application, username: string): AccountConfig | undefined {
  return accountsOf(application).find((account) => account.username === username);
}

/** An account that nobody can log in to, whose salt is the same each time, as a real one's is. */
function standIn({ config }: Application, username: string): AccountConfig {
  const [salt, secret] = [derive(config.secret, 'salt', username).toString('hex', 0, 4), randomSecret(16)];
  return { username, salt, adobeSecret: secret, digestSecret: secret, mayPublish: false, mayPlay: false };
}

/** Icecast's source clients know nothing else. */
function usesBasic({ config }: Application, { protocol }: Visitor): boolean {
  return config.security.loginMethod === 'basic' || protocol === 'icecast';
}

/** Clients differ in whether they sign the host, the query and a last slash. */
function pathOf(url: string): string {
  return url.replace(/^\w+:\/\/[^/]*|\?.*/gs, '').replace(/\/$/, '');
}
