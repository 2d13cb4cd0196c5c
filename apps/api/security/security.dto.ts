import { InputType, ObjectType } from '@nestjs/graphql';
import { type AuthCallback, LOGIN_METHODS, type Security } from '#libs/contract/security';
import type { Principal } from '../access/principal.js';
import { publicUrlOf } from '../applications/media-cache.dto.js';
import { presentUrl } from '../relays/relay-input.js';
import { Input, Output } from '../schema/fields.js';
import { IF_ANY, OPTIONAL, VersionedResource } from '../schema/resource.js';
import { PlayAlias, PlayingRules, PublishingRules, PullAlias } from './rules.dto.js';
import {
  AuthCallbackInput,
  AuthCallbackSettings,
  EncryptionInput,
  EncryptionSettings,
  SecureTokenInput,
  SecureTokenSettings,
} from './services.dto.js';

const PUBLISHING = 'Who may publish, besides having a key or a login.';
const PLAYING = 'Who may watch, over any protocol.';
const LOGIN_METHOD = 'How RTSP and HTTP clients log in: `digest` or `basic`.';
const SECURE_TOKEN = "Viewers need a signed URL, as in Wowza's SecureToken version 2. Null for none.";
const AUTH_CALLBACK = 'A service that allows, refuses or renames each client. Null for none.';
const PLAY_ALIASES = 'Other names for streams and files. The first that fits decides.';
const PULL_ALIASES = 'On a stream type that pulls, where the streams of these names come from.';
const ENCRYPTION = 'How HLS and DASH are encrypted. Null for not at all.';
const MERGED = 'Merged with the present settings.';
const ALIAS_RULES = { isOptional: true, maxItems: 1000 };

/** The fields of an application that say who is let in. */
@ObjectType({ isAbstract: true })
export abstract class SecuredResource extends VersionedResource {
  @Output(PublishingRules, PUBLISHING)
  publishing!: PublishingRules;

  @Output(PlayingRules, PLAYING)
  playing!: PlayingRules;

  @Output(String, LOGIN_METHOD)
  loginMethod!: string;

  @Output(SecureTokenSettings, SECURE_TOKEN, IF_ANY)
  secureToken!: SecureTokenSettings | null;

  @Output(AuthCallbackSettings, AUTH_CALLBACK, IF_ANY)
  authCallback!: AuthCallbackSettings | null;

  @Output([PlayAlias], PLAY_ALIASES)
  playAliases!: PlayAlias[];

  @Output([PullAlias], PULL_ALIASES)
  pullAliases!: PullAlias[];

  @Output(EncryptionSettings, ENCRYPTION, IF_ANY)
  encryption!: EncryptionSettings | null;
}

@InputType({ isAbstract: true })
export abstract class SecurityInput {
  @Input(PublishingRules, `${PUBLISHING} ${MERGED}`, { isOptional: true })
  publishing?: PublishingRules;

  @Input(PlayingRules, `${PLAYING} ${MERGED}`, { isOptional: true })
  playing?: PlayingRules;

  @Input(String, LOGIN_METHOD, { isOptional: true, oneOf: LOGIN_METHODS })
  loginMethod?: Security['loginMethod'];

  @Input(SecureTokenInput, `${SECURE_TOKEN} ${MERGED}`, OPTIONAL)
  secureToken?: SecureTokenInput | null;

  @Input(AuthCallbackInput, `${AUTH_CALLBACK} ${MERGED}`, OPTIONAL)
  authCallback?: AuthCallbackInput | null;

  @Input([PlayAlias], PLAY_ALIASES, ALIAS_RULES)
  playAliases?: PlayAlias[];

  @Input([PullAlias], PULL_ALIASES, ALIAS_RULES)
  pullAliases?: PullAlias[];

  @Input(EncryptionInput, `${ENCRYPTION} ${MERGED}`, OPTIONAL)
  encryption?: EncryptionInput | null;
}

export function presentSecurity(caller: Principal, security: Security): Omit<SecuredResource, keyof VersionedResource> {
  const { secureToken: token, authCallback: callback, pullAliases, encryption } = security;
  const mayChange = caller.permissions.includes('application:write');
  const secret = (text: string | null): string | null => (mayChange ? text : null);
  const keyService = encryption?.keyService;
  return {
    ...security,
    secureToken: token && {
      ...token,
      sharedSecret: secret(token.sharedSecret),
      previousSecret: secret(token.previousSecret),
    },
    authCallback: callback && {
      url: shownCallbackUrl(caller, callback),
      roles: callback.roles,
      timeoutMs: callback.timeoutMs,
      secret: isCallers(caller, callback) ? callback.secret : null,
    },
    pullAliases: pullAliases.map(({ pattern, url }) => ({ pattern, url: presentUrl(url, 'source') })),
    encryption: encryption && {
      ...encryption,
      keyService: keyService ? { url: publicUrlOf(keyService.url), systems: keyService.systems } : null,
    },
  };
}

function isCallers({ permissions, vhostId }: Principal, { isTrusted }: AuthCallback): boolean {
  return permissions.includes('application:write') && (!isTrusted || vhostId === null);
}

export function shownCallbackUrl(caller: Principal, callback: AuthCallback): string {
  return isCallers(caller, callback) ? callback.url : new URL(callback.url).origin;
}
