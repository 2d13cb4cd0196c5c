import { domainToASCII } from 'node:url';
import { aliasFault, fillAlias } from '#libs/contract/aliases';
import {
  type AuthCallback,
  DRM_SYSTEMS,
  type Encryption,
  type KeyService,
  type Places,
  ROLES_OF_CLIENTS,
  type SecureToken,
  type Security,
} from '#libs/contract/security';
import { randomSecret } from '#libs/runtime/secrets';
import { newWebhookSecret } from '#libs/runtime/webhook-signature';
import { publicUrlOf } from '../applications/media-cache.dto.js';
import { isNamePart, streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { PLAY_PREFIX } from '../play-urls/play-name.js';
import { readUrl } from '../relays/relay-input.js';
import type { Editing } from '../relays/relay-store.js';
import { givenFields } from '../schema/fields.js';
import { vetUrl } from '../settings/vet-url.js';
import { PlayAlias, PullAlias } from './rules.dto.js';
import { SecurityInput, shownCallbackUrl } from './security.dto.js';
import { AuthCallbackInput, EncryptionInput, KeyServiceInput } from './services.dto.js';

type Editor = Pick<Editing, 'manager' | 'caller' | 'vhost'>;

/** Applies a request to an application's rules, and checks what they come to. */
export async function editSecurity(editor: Editor, present: Security, input: SecurityInput): Promise<Security> {
  const { secureToken, authCallback, encryption, loginMethod = present.loginMethod } = input;
  const playing = { ...present.playing, ...givenFields(input.playing ?? {}) };
  return {
    publishing: withCountries('publishing', { ...present.publishing, ...givenFields(input.publishing ?? {}) }),
    playing: {
      ...withCountries('playing', playing),
      allowReferrers: playing.allowReferrers.map(pageOf),
      denyReferrers: playing.denyReferrers.map(pageOf),
    },
    loginMethod,
    secureToken:
      secureToken === undefined
        ? present.secureToken
        : secureToken && { ...(present.secureToken ?? newToken()), ...givenFields(secureToken) },
    authCallback:
      authCallback === undefined
        ? present.authCallback
        : authCallback && (await editCallback(editor, present.authCallback, authCallback)),
    playAliases: input.playAliases?.map(readPlayAlias) ?? present.playAliases,
    pullAliases: input.pullAliases
      ? await readPullAliases(editor, present.pullAliases, input.pullAliases)
      : present.pullAliases,
    encryption:
      encryption === undefined
        ? present.encryption
        : encryption && (await editEncryption(editor, present.encryption, encryption)),
  };
}

function withCountries<Rules extends Places>(field: string, rules: Rules): Rules {
  const read = (list: 'allowCountries' | 'denyCountries'): string[] => {
    const codes = rules[list].map((code) => code.toUpperCase());
    if (codes.includes('UK')) throw Problem.invalid(`${field}.${list}`, 'must have GB for the United Kingdom');
    return codes;
  };
  return { ...rules, allowCountries: read('allowCountries'), denyCountries: read('denyCountries') };
}

/** As a browser sends it: the host in lower case and Punycode, the path escaped. A path of `/` alone means the whole site. */
function pageOf(pattern: string): string {
  const [host = '', path = ''] = pattern.replace(/^https?:\/\//i, '').split(/(\/.*)/);
  const labels = host.split('.').map((label) => (/^[ -~]*$/.test(label) ? label.toLowerCase() : domainToASCII(label)));
  return labels.join('.') + (path === '/' ? '' : path.replace(/[^ -~]+/gu, encodeURIComponent));
}

function newToken(): SecureToken {
  return {
    sharedSecret: randomSecret(16),
    previousSecret: null,
    algorithm: 'SHA-256',
    prefix: 'wowzatoken',
    includesClientAddress: false,
  };
}

async function vetted(
  { manager, caller }: Editor,
  field: string,
  url: string,
): Promise<{ url: string; isTrusted: boolean }> {
  const isTrusted = caller.vhostId === null;
  if (!isTrusted) await vetUrl(manager, field, url);
  return { url, isTrusted };
}

async function editCallback(
  editor: Editor,
  present: AuthCallback | null,
  input: AuthCallbackInput,
): Promise<AuthCallback> {
  const { url, roles = present?.roles ?? [...ROLES_OF_CLIENTS], timeoutMs = present?.timeoutMs ?? 3000 } = input;
  const isKept = url === undefined || (present !== null && url === shownCallbackUrl(editor.caller, present));
  const place = isKept ? present : await vetted(editor, 'authCallback.url', url);
  if (!place) throw Problem.invalid('authCallback.url', 'is required');
  if (roles.length === 0) throw Problem.invalid('authCallback.roles', 'must name at least one');
  return {
    url: place.url,
    isTrusted: place.isTrusted,
    roles,
    timeoutMs,
    secret: input.secret ?? present?.secret ?? newWebhookSecret(),
  };
}

function readPlayAlias({ pattern, target }: PlayAlias, at: number): PlayAlias {
  const sample = fillAlias(target ?? 'x', 'x', Array<string>(9).fill('x')).replace(PLAY_PREFIX, '');
  const fault =
    aliasFault(pattern, target ?? '') ??
    (sample.split('/').every(isNamePart) ? undefined : "must be a stream's or a file's name");
  if (fault !== undefined) throw Problem.invalid(`playAliases.${at}.target`, fault);
  return { pattern: patternOf(pattern), target };
}

/** As a node spells the names that it is matched with. */
function patternOf(given: string): string {
  const name = streamNameOf(given.replace(/^id3:/i, '')).replace(/^(amlst|ngrp):/i, (prefix) => prefix.toLowerCase());
  return /^smil:/i.test(name) ? name.slice('smil:'.length).replace(/(\.smil)?$/i, '.smil') : name;
}

async function readPullAliases(
  editor: Editor,
  present: Security['pullAliases'],
  given: PullAlias[],
): Promise<Security['pullAliases']> {
  const aliases: Security['pullAliases'] = [];
  for (const [at, alias] of given.entries()) {
    const [pattern, field] = [streamNameOf(alias.pattern), `pullAliases.${at}.url`];
    // A variable in the host would let viewers choose where the login is sent.
    const fault = /^\w+:\/\/[^/?]*\$\{/.test(alias.url)
      ? 'can have variables only after its host and port'
      : aliasFault(pattern, alias.url);
    if (fault !== undefined) throw Problem.invalid(field, fault);
    aliases.push({
      pattern,
      ...(await readUrl(
        editor,
        'source',
        alias.url,
        present.find((each) => each.pattern === pattern),
        field,
      )),
    });
  }
  return aliases;
}

async function editEncryption(editor: Editor, present: Encryption | null, input: EncryptionInput): Promise<Encryption> {
  const { keyService: service, ...given } = givenFields(input);
  const keySource = given.keySource ?? (service ? 'cpix' : (present?.keySource ?? 'server'));
  const isCpix = keySource === 'cpix';
  const keyService = service
    ? await editKeyService(editor, present?.keyService, service)
    : service === undefined && isCpix
      ? (present?.keyService ?? null)
      : null;
  const usual = {
    hls: isCpix ? 'cbcs' : 'aes-128',
    dash: 'cenc',
    rotationSegments: 0,
    allowsClearProtocols: false,
  } as const;
  const encryption = { ...usual, ...present, ...given, keySource, keyService };

  const { hls, rotationSegments } = encryption;
  const faults = {
    keyService: isCpix !== (keyService !== null) && 'must be given with the keySource cpix, and only then',
    hls: isCpix && hls === 'aes-128' && 'must be sample-aes, cenc or cbcs with a key service',
    rotationSegments:
      rotationSegments > 0 &&
      (hls !== 'aes-128' || keySource === 'files') &&
      'needs aes-128, with keys from the server or a module',
  };
  for (const [field, fault] of Object.entries(faults)) if (fault) throw Problem.invalid(`encryption.${field}`, fault);
  return encryption;
}

/** The URL as it is shown stands for the present one, with what is hidden of it. */
async function editKeyService(
  editor: Editor,
  present: KeyService | null | undefined,
  input: KeyServiceInput,
): Promise<KeyService> {
  const kept =
    present && input.url === publicUrlOf(present.url)
      ? present
      : {
          ...(await vetted(editor, 'encryption.keyService.url', input.url)),
          authorization: null,
          systems: [...DRM_SYSTEMS],
        };
  return { ...kept, ...givenFields(input), url: kept.url };
}
