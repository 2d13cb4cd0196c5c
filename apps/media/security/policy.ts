import type { StreamRequest, Verdict } from '#libs/sdk/clients';
import type { Application } from '../config/configuration.js';
import type { Finder } from '../content/finder.js';
import type { Admission } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { permission, transportRule } from '../gate/rules.js';
import { Visitor } from '../gate/visitor.js';
import type { Modules } from '../modules/modules.js';
import { aliasRule } from './aliases.js';
import type { Callbacks } from './callbacks.js';
import type { Countries } from './countries.js';
import { checkCredentials } from './credentials.js';
import type { Logins } from './logins.js';
import { judgePlace, judgeReferrer } from './places.js';
import { clientOf, requestOf } from './requests.js';

/** The shape of a module's `onPublish` and `onPlay`, which the built-in rules that can rename have too. */
export type Rule = (request: StreamRequest) => Verdict | Promise<Verdict>;

/**
 * An application's rules, in their order: where the client is, its credentials, aliases, the callback, the modules.
 * Only the gate asks it.
 */
export class Policy {
  constructor(
    private readonly countries: Countries,
    private readonly logins: Logins,
    private readonly callbacks: Callbacks,
    private readonly modules: Modules,
    private readonly finder: Pick<Finder, 'unfolded'>,
  ) {}

  /** Whether a viewer is judged by something that a segment's URL doesn't have, or that is too dear to ask each time. */
  decidesOnce(application: Application): boolean {
    const { secureToken, playing } = application.config.security;
    return secureToken !== null || playing.requiresLogin || this.asksOthers(application);
  }

  asksOthers(application: Application): boolean {
    const { authCallback } = application.config.security;
    return authCallback?.roles.includes('viewer') === true || this.modules.judgesViewers(application);
  }

  /** By the rules that hold for each request, and for as long as a connection lasts. */
  standingRefusal(admission: Admission): Refusal | undefined {
    const { visitor, role, address, isOwn } = admission;
    const refusal = permission(admission);
    if (refusal ?? isOwn) return refusal;
    const { publishing, playing } = address.application.config.security;
    const verdict =
      role === 'publisher'
        ? judgePlace(visitor, publishing, this.countries)
        : (judgePlace(visitor, playing, this.countries) ?? judgeReferrer(visitor, playing));
    return verdict && new Refusal('denied', verdict.refuse);
  }

  checked(admission: Admission): Admission {
    const refusal = this.standingRefusal(admission);
    if (refusal) throw refusal;
    return admission;
  }

  async greet(application: Application, visitor: Visitor, isEncoder: boolean): Promise<Visitor> {
    const refusal = transportRule(application, visitor.arrival);
    if (refusal) throw refusal;
    const username = this.logins.atConnect(application, visitor, isEncoder);
    const { protocol, arrival, requested, userAgent, referrer, clientId } = visitor;
    const credentials = username === undefined ? undefined : { username };
    await this.modules.mayGoOn(application, 'onConnect', clientOf(visitor));
    return new Visitor(protocol, arrival, requested, { userAgent, referrer, credentials, clientId, isGreeted: true });
  }

  async decide(request: Admission): Promise<Admission> {
    const username = checkCredentials(this.checked(request), this.logins);
    let admission: Admission = username === undefined ? request : { ...request, username };
    const rules = this.rulesFor(request);
    // A rule that goes by names must be told the name of the very file that would play.
    if (rules.length > 0 && request.role === 'viewer' && request.address.isStream)
      admission = { ...admission, address: await this.finder.unfolded(request.address) };
    for (const rule of rules) {
      const verdict = await rule(requestOf(admission));
      if (verdict && 'refuse' in verdict) throw new Refusal('denied', verdict.refuse);
      if (verdict && request.address.isStream) admission = this.checked(renamed(admission, verdict.rename));
    }
    return admission;
  }

  private rulesFor({ visitor, role, address: { application, isStream } }: Admission): Rule[] {
    const { playAliases, authCallback } = application.config.security;
    return [
      ...(role === 'viewer' && isStream && playAliases.length > 0 ? [aliasRule(playAliases)] : []),
      ...(authCallback?.roles.includes(role) ? [this.callbacks.ruleFor(application, authCallback)] : []),
      ...this.modules.rulesOf(application, [
        ...(visitor.isGreeted ? [] : ['onConnect' as const]),
        role === 'viewer' ? 'onPlay' : 'onPublish',
      ]),
    ];
  }
}

function renamed(admission: Admission, name: string): Admission {
  const { visitor, role } = admission;
  try {
    const address = admission.address.renamed(name);
    // What a publisher called its stream may be its secret, and must reach no log.
    return {
      ...admission,
      address,
      visitor: role === 'viewer' ? visitor : visitor.naming(address.instance, address.name),
    };
  } catch (error) {
    throw error instanceof Refusal
      ? new Refusal('denied', `The stream was given a name that is not valid. ${error.message}`)
      : error;
  }
}
