import { InputType, ObjectType } from '@nestjs/graphql';
import { MAX_NAME_BYTES } from '#libs/contract/names';
import type { Overlay } from '#libs/contract/transcoder';
import { Problem } from '../http/problem.js';
import { Input, Output } from '../schema/fields.js';
import { NAME_RULES } from '../schema/resource.js';
import { OVERLAYS_RULES, readOverlays, TranscoderOverlay } from '../transcoder-templates/overlay.dto.js';
import { isNamePart, streamNameOf } from './stream-names.js';

export const TRANSCODER_IS = 'Makes renditions of its live streams. Null for no transcoding.';
const TEMPLATE = "The name of a built-in template, or of one of the vhost's.";
const STREAMS = 'The names that are transcoded, with `*` for any text.';
const OVERLAYS = "Drawn on every encoded picture, on top of the template's. A change shows in running streams.";

@ObjectType()
export class TranscoderSettings {
  @Output(String, TEMPLATE)
  template!: string;

  @Output([String], STREAMS)
  streams!: string[];

  @Output([TranscoderOverlay], OVERLAYS)
  overlays!: Overlay[];
}

@InputType()
export class TranscoderSettingsInput {
  @Input(String, `${TEMPLATE} Required at first.`, { ...NAME_RULES, isOptional: true })
  template?: string;

  @Input([String], `${STREAMS} All at first.`, { isOptional: true, max: MAX_NAME_BYTES })
  streams?: string[];

  @Input([TranscoderOverlay], `${OVERLAYS} It replaces the whole list.`, OVERLAYS_RULES)
  overlays?: TranscoderOverlay[];
}

export function editTranscoder(
  present: TranscoderSettings | null,
  input: TranscoderSettingsInput | null | undefined,
): TranscoderSettings | null {
  if (!input) return input === null ? null : present;
  const template = input.template ?? present?.template;
  if (template === undefined) throw Problem.invalid('transcoder.template', 'is required');
  return {
    template,
    streams: input.streams?.map(readPattern) ?? present?.streams ?? ['*'],
    overlays: readOverlays('transcoder.overlays', input.overlays ?? present?.overlays),
  };
}

function readPattern(given: string, at: number): string {
  const pattern = streamNameOf(given);
  if (pattern.replaceAll('*', 'x').split('/').every(isNamePart)) return pattern;
  throw Problem.invalid(`transcoder.streams.${at}`, "must be a stream's name, with * for any text");
}
