import { isDeepStrictEqual } from 'node:util';
import { isSetName } from '#libs/contract/content';
import { type Encode, nameFor, SOURCE_NAME, type Template } from '#libs/contract/transcoder';
import { isNamePart, streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { readFrameSize } from './frame-size.js';
import { readOverlays } from './overlay.dto.js';
import {
  DEFAULT_AUDIO_BITS_PER_SECOND,
  type TranscoderEncode,
  type TranscoderGroup,
  type UpdateTranscoderTemplateInput,
  type VideoEncode,
} from './template.dto.js';
import type { TemplateSettings } from './template.entity.js';

type Group = Template['groups'][number];

/** ITU-T H.263, 5.1.5. */
const MAX_H263 = { width: 2048, height: 1152 } as const;
const BLANK: TemplateSettings = { deinterlace: false, overlays: [], encodes: [], groups: [] };

/** Applies a request to a template, fills in what it leaves out, and checks what it comes to. */
export function readTemplate(input: UpdateTranscoderTemplateInput, present = BLANK): TemplateSettings {
  const encodes = input.encodes?.map((encode, at) => readEncode(`encodes.${at}`, encode)) ?? present.encodes;
  if (!encodes.some(({ isEnabled }) => isEnabled)) throw Problem.invalid('encodes', 'must have one that is enabled');
  checkUnique('encodes', encodes);

  const followsEncodes = isDeepStrictEqual(present.groups, groupOfAll(present.encodes));
  const groups =
    input.groups?.map((group, at) => readGroup(`groups.${at}`, group)) ??
    (followsEncodes ? groupOfAll(encodes) : present.groups);
  checkUnique('groups', groups);
  groups.forEach(({ members }, at) => checkMembers(`groups.${at}.members`, members, encodes));

  return {
    deinterlace: input.deinterlace ?? present.deinterlace,
    overlays: input.overlays ? readOverlays('overlays', input.overlays) : present.overlays,
    encodes,
    groups,
  };
}

function readEncode(field: string, input: TranscoderEncode): Encode {
  const { name, isEnabled = true } = input;
  const video = readVideo(`${field}.video`, input.video ?? {});
  const { codec = 'aac', bitsPerSecond = codec === 'aac' ? DEFAULT_AUDIO_BITS_PER_SECOND : null } = input.audio ?? {};
  if (video.codec === 'none' && codec === 'none') {
    throw Problem.invalid(`${field}.audio.codec`, 'cannot be none, as the video is too');
  }
  return { name, isEnabled, streamName: readStreamName(field, input), video, audio: { codec, bitsPerSecond } };
}

function readVideo(field: string, input: VideoEncode): Encode['video'] {
  const { codec = 'h264', encoder = 'auto', gpuId = null, profile = 'main' } = input;
  const { bitsPerSecond = null, keyFrameInterval = null } = input;
  const size = readFrameSize(`${field}.`, input);
  const tooLong = (['width', 'height'] as const).find((side) => (size[side] ?? 0) > MAX_H263[side]);
  if (codec === 'h263' && tooLong) {
    throw Problem.invalid(`${field}.${tooLong}`, `must be at most ${MAX_H263[tooLong]} in H.263`);
  }
  const overlays = readOverlays(`${field}.overlays`, input.overlays);
  if ((codec === 'passthrough' || codec === 'none') && overlays.some(({ isEnabled }) => isEnabled)) {
    throw Problem.invalid(`${field}.overlays`, `need a picture that is encoded, and the codec is ${codec}`);
  }
  return { codec, encoder, gpuId, ...size, profile, bitsPerSecond, keyFrameInterval, overlays };
}

function readGroup(field: string, input: TranscoderGroup): Group {
  return { name: input.name, streamName: readStreamName(field, input), members: input.members };
}

/** No adaptive format carries H.263. */
function groupOfAll(encodes: readonly Encode[]): Group[] {
  const members = encodes.filter(({ video }) => video.codec !== 'h263').map(({ name }) => name);
  return members.length === 0 ? [] : [{ name: 'all', streamName: `${SOURCE_NAME}_all`, members }];
}

function readStreamName(parent: string, input: { name: string; streamName?: string }): string {
  const streamName = streamNameOf(input.streamName ?? `${SOURCE_NAME}_${input.name}`);
  const fault = streamNameFault(streamName);
  if (fault !== undefined) throw Problem.invalid(`${parent}.streamName`, fault);
  return streamName;
}

function streamNameFault(streamName: string): string | undefined {
  const around = streamName.split(SOURCE_NAME);
  if (around.length !== 2) return `must hold ${SOURCE_NAME} once`;
  if (streamName === SOURCE_NAME) return `must add something to ${SOURCE_NAME}, which the source itself has`;
  if (!/^[\w.-]+$/.test(around.join(''))) return `can add only letters, digits, "_", "." and "-" to ${SOURCE_NAME}`;
  if (/^[.-]/.test(streamName)) return 'cannot start with "." or "-"';
  const example = nameFor({ streamName }, 'a');
  return isSetName(example) || !isNamePart(example) ? "would not be a stream's name" : undefined;
}

function checkUnique(field: string, items: readonly (Encode | Group)[]): void {
  for (const key of ['name', 'streamName'] as const) {
    const at = repeatIn(items.map((item) => item[key]));
    if (at >= 0) throw Problem.invalid(`${field}.${at}.${key}`, 'is that of an earlier one');
  }
}

function checkMembers(field: string, members: readonly string[], encodes: readonly Encode[]): void {
  if (members.length === 0) throw Problem.invalid(field, 'cannot be empty');
  const unknown = members.find((member) => !encodes.some(({ name }) => name === member));
  if (unknown !== undefined) throw Problem.invalid(field, `has "${unknown}", which is no encode's name`);
  const twice = members[repeatIn(members)];
  if (twice !== undefined) throw Problem.invalid(field, `has "${twice}" twice`);
}

function repeatIn(names: readonly string[]): number {
  return names.findIndex((name, at) => names.indexOf(name) < at);
}
