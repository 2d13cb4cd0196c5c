import { InputType, ObjectType } from '@nestjs/graphql';
import { CAPTION_OUTPUTS, type CaptionsConfig, LANGUAGE, MAX_LIVE_LANGUAGES } from '#libs/contract/captions';
import { Input, type InputRules, Output } from '../schema/fields.js';

export const LANGUAGE_RULES: InputRules = { format: [LANGUAGE, 'a language such as en, eng or pt-BR'] };
export const CAPTIONS_ARE = 'How captions are delivered.';
const OUTPUTS = 'What captions are converted to. What a stream or file came with is passed on in any case.';
const LIVE_LANGUAGES =
  "Listed in a live stream's playlists before its first cue. The first is that of cues that name none.";

@ObjectType()
export class CaptionSettings {
  @Output([String], OUTPUTS)
  outputs!: string[];

  @Output([String], LIVE_LANGUAGES)
  liveLanguages!: string[];
}

@InputType()
export class CaptionSettingsInput {
  @Input([String], `${OUTPUTS} \`webvtt\` and \`onTextData\` at first.`, { isOptional: true, oneOf: CAPTION_OUTPUTS })
  outputs?: CaptionsConfig['outputs'];

  @Input([String], LIVE_LANGUAGES, { ...LANGUAGE_RULES, isOptional: true, maxItems: MAX_LIVE_LANGUAGES })
  liveLanguages?: string[];
}

export function editCaptions(
  present: Partial<CaptionsConfig>,
  { outputs, liveLanguages }: CaptionSettingsInput = {},
): Partial<CaptionsConfig> {
  return {
    ...present,
    ...(outputs && { outputs: [...new Set(outputs)] }),
    ...(liveLanguages && { liveLanguages: [...new Set(liveLanguages)] }),
  };
}
