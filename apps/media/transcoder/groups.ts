import type { SetEntry } from '#libs/contract/content';
import { nameFor, SOURCE_NAME, type Template } from '#libs/contract/transcoder';
import { Refusal } from '../gate/refusal.js';
import { GROUP_PREFIX, type StreamAddress } from '../gate/stream-address.js';

type Group = Template['groups'][number];

/** What `ngrp:name` lists. It follows from the template alone, so every node knows it. */
export function groupEntries({ application, name }: StreamAddress): SetEntry[] {
  const template = application.config.transcoder?.template;
  const groupName = name.slice(GROUP_PREFIX.length);
  // Of `x_all` and `x_not_all`, the name `cam_not_all` means the second.
  for (const group of template?.groups.toSorted((a, b) => b.streamName.length - a.streamName.length) ?? []) {
    const source = sourceOf(group, groupName);
    const entries = template && source !== undefined ? membersOf(template, group, source) : [];
    if (entries.length > 0) return entries;
  }
  throw new Refusal('notFound', `The application's transcoder makes no group "${groupName}".`);
}

/** Its enabled members, in its own order. H.263 is left out, as only RTSP carries it. */
export function membersOf({ encodes }: Template, { members }: Group, source: string): SetEntry[] {
  return members
    .flatMap((member) => encodes.filter(({ name }) => name === member))
    .filter(({ isEnabled, video }) => isEnabled && video.codec !== 'h263')
    .map((encode) => ({ source: nameFor(encode, source), isAudioOnly: encode.video.codec === 'none' }));
}

function sourceOf(group: Group, name: string): string | undefined {
  const fixed = group.streamName.split(SOURCE_NAME);
  const start = fixed[0]?.length ?? 0;
  const source = name.slice(start, start + (name.length - fixed.join('').length) / (fixed.length - 1));
  return source !== '' && nameFor(group, source) === name ? source : undefined;
}
