import { InputType, ObjectType } from '@nestjs/graphql';
import { RTMP_TRANSPORTS, type RtmpConfig } from '#libs/contract/rtmp';
import { Input, type InputRules, Output } from '../schema/fields.js';
import { OPTIONAL } from '../schema/resource.js';

export const RTMP_IS = 'How RTMP clients may connect, and which shared objects they may use.';
const TRANSPORTS = 'The kinds of RTMP that publishers and viewers may use. `rtmp` covers RTMPS too.';
const CHALLENGE = "RTMP viewers must answer SecureToken's challenge with this secret.";
const READ = 'The shared objects that clients may read: names, or patterns with `*`. Empty for none.';
const WRITE = 'The shared objects that clients may change: names, or patterns with `*`. Empty for none.';
const PATTERNS: InputRules = { isOptional: true, max: 255 };

@ObjectType()
export class RtmpSettings {
  @Output([String], TRANSPORTS)
  transports!: string[];

  @Output(String, `${CHALLENGE} Null for none, and for callers who may not change the application.`, {
    isNullable: true,
  })
  challengeSecret!: string | null;

  @Output([String], READ)
  sharedObjectReadAccess!: string[];

  @Output([String], WRITE)
  sharedObjectWriteAccess!: string[];
}

@InputType()
export class RtmpSettingsInput {
  @Input([String], `${TRANSPORTS} All at first.`, { isOptional: true, oneOf: RTMP_TRANSPORTS })
  transports?: RtmpConfig['transports'];

  @Input(String, `${CHALLENGE} Null for none.`, { ...OPTIONAL, max: 255 })
  challengeSecret?: string | null;

  @Input([String], `${READ} \`*\` at first.`, PATTERNS)
  sharedObjectReadAccess?: string[];

  @Input([String], `${WRITE} \`*\` at first.`, PATTERNS)
  sharedObjectWriteAccess?: string[];
}

export function editRtmp(
  present: Partial<RtmpConfig>,
  { transports, challengeSecret, sharedObjectReadAccess: read, sharedObjectWriteAccess: write }: RtmpSettingsInput = {},
): Partial<RtmpConfig> {
  return {
    ...present,
    ...(transports && { transports: [...new Set(transports)] }),
    ...(challengeSecret !== undefined && { challengeSecret }),
    ...(read && { sharedObjectReadAccess: [...new Set(read)] }),
    ...(write && { sharedObjectWriteAccess: [...new Set(write)] }),
  };
}
