import { InputType, ObjectType } from '@nestjs/graphql';
import {
  type AuthCallback,
  DASH_METHODS,
  DRM_SYSTEMS,
  type Encryption,
  HLS_METHODS,
  KEY_SOURCES,
  type KeyService,
  ROLES_OF_CLIENTS,
  type SecureToken,
  TOKEN_ALGORITHMS,
} from '#libs/contract/security';
import { Input, Output } from '../schema/fields.js';
import { HTTP_URL_RULES, IF_ANY, OPTIONAL } from '../schema/resource.js';

export const FOR_WRITERS = 'Null for callers who may not change the application.';
const SHARED_SECRET = 'What sites sign URLs with.';
const PREVIOUS_SECRET = 'It is accepted too, while sites change over.';
const ALGORITHM = '`SHA-256`, `SHA-384` or `SHA-512`.';
const PREFIX = "What the token's parameters start with.";
const INCLUDES_ADDRESS = "Whether the viewer's address is part of the hash.";
const ROLES_ARE = 'Whom it is asked about: `publisher`, `viewer` or both.';
const TIMEOUT = 'After this long the client is refused.';
const HLS = '`aes-128` or `sample-aes`, or in fMP4 `cenc` or `cbcs`.';
const DASH = '`cenc` or `cbcs`.';
const ROTATION = 'With `aes-128`, how many segments share a key. 0 for all.';
const KEY_SOURCE = "`server`, Wowza's key `files`, a `module`, or `cpix` for the key service.";
const SYSTEMS = 'The DRM systems to ask for: `widevine`, `playready` and `fairplay`.';
const ALLOWS_CLEAR = 'Whether RTMP, RTSP, HTTP-FLV and downloads, which are not encrypted, still play.';

@InputType()
export class SecureTokenInput {
  @Input(String, `${SHARED_SECRET} Random at first.`, { isOptional: true, max: 255 })
  sharedSecret?: string;

  @Input(String, PREVIOUS_SECRET, { ...OPTIONAL, max: 255 })
  previousSecret?: string | null;

  @Input(String, ALGORITHM, { isOptional: true, oneOf: TOKEN_ALGORITHMS })
  algorithm?: SecureToken['algorithm'];

  @Input(String, `${PREFIX} \`wowzatoken\` at first.`, {
    isOptional: true,
    format: [/^[\w.-]{1,64}$/, '1 to 64 letters, digits, "_", "." or "-"'],
  })
  prefix?: string;

  @Input(Boolean, INCLUDES_ADDRESS, { isOptional: true })
  includesClientAddress?: boolean;
}

@ObjectType()
export class SecureTokenSettings {
  @Output(String, `${SHARED_SECRET} ${FOR_WRITERS}`, IF_ANY)
  sharedSecret!: string | null;

  @Output(String, `${PREVIOUS_SECRET} ${FOR_WRITERS}`, IF_ANY)
  previousSecret!: string | null;

  @Output(String, ALGORITHM)
  algorithm!: string;

  @Output(String, PREFIX)
  prefix!: string;

  @Output(Boolean, INCLUDES_ADDRESS)
  includesClientAddress!: boolean;
}

@InputType()
export class AuthCallbackInput {
  @Input(String, 'Where each client is posted as JSON. Required at first.', { ...HTTP_URL_RULES, isOptional: true })
  url?: string;

  @Input([String], ROLES_ARE, { isOptional: true, oneOf: ROLES_OF_CLIENTS })
  roles?: AuthCallback['roles'];

  @Input('int', `${TIMEOUT} 3000 at first.`, { isOptional: true, min: 100, max: 8000 })
  timeoutMs?: number;

  @Input(String, 'Signs each request. Random at first, and null leaves it as it is.', {
    ...OPTIONAL,
    format: [/^whsec_[A-Za-z\d+/]{32,88}={0,2}$/, '`whsec_` and 24 to 64 bytes in base64'],
  })
  secret?: string | null;
}

@ObjectType()
export class AuthCallbackSettings {
  @Output(String, "Only its origin for callers who may not change it, and for a tenant where it is the operator's.")
  url!: string;

  @Output([String], ROLES_ARE)
  roles!: string[];

  @Output('int', TIMEOUT)
  timeoutMs!: number;

  @Output(String, `Signs each request, as Standard Webhooks has it. Null for those who see only the origin.`, IF_ANY)
  secret!: string | null;
}

@InputType()
export class KeyServiceInput {
  @Input(String, 'Where CPIX documents are posted. Its login and query are never shown again.', HTTP_URL_RULES)
  url!: string;

  @Input(String, 'The value of the Authorization header. It is never shown again.', {
    ...OPTIONAL,
    max: 4096,
    format: [/^[ -~]+$/, 'ASCII text'],
  })
  authorization?: string | null;

  @Input([String], `${SYSTEMS} All when left out.`, { isOptional: true, oneOf: DRM_SYSTEMS })
  systems?: KeyService['systems'];
}

@ObjectType()
export class KeyServiceSettings {
  @Output(String, 'Without its login and query.')
  url!: string;

  @Output([String], SYSTEMS)
  systems!: string[];
}

@InputType()
export class EncryptionInput {
  @Input(String, `${HLS} At first \`aes-128\`, or with a key service \`cbcs\`.`, {
    isOptional: true,
    oneOf: HLS_METHODS,
  })
  hls?: Encryption['hls'];

  @Input(String, DASH, { isOptional: true, oneOf: DASH_METHODS })
  dash?: Encryption['dash'];

  @Input('int', ROTATION, { isOptional: true })
  rotationSegments?: number;

  @Input(String, KEY_SOURCE, { isOptional: true, oneOf: KEY_SOURCES })
  keySource?: Encryption['keySource'];

  @Input(KeyServiceInput, 'One with another URL replaces the present one.', OPTIONAL)
  keyService?: KeyServiceInput | null;

  @Input(Boolean, ALLOWS_CLEAR, { isOptional: true })
  allowsClearProtocols?: boolean;
}

@ObjectType()
export class EncryptionSettings {
  @Output(String, HLS)
  hls!: string;

  @Output(String, DASH)
  dash!: string;

  @Output('int', ROTATION)
  rotationSegments!: number;

  @Output(String, KEY_SOURCE)
  keySource!: string;

  @Output(KeyServiceSettings, 'Null unless the keys come from one.', IF_ANY)
  keyService!: KeyServiceSettings | null;

  @Output(Boolean, ALLOWS_CLEAR)
  allowsClearProtocols!: boolean;
}
