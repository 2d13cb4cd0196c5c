import type { SetEntry } from '#libs/contract/content';
import { nameFor, SOURCE_NAME, type Template } from '#libs/contract/transcoder';
import { matchWildcard } from '#libs/runtime/wildcard';
import { Refusal } from '../gate/refusal.js';
import { GROUP_PREFIX, type StreamAddress } from '../gate/stream-address.js';

type Group = Template['groups'][number];

/** What `ngrp:name` lists. It follows from the template alone, so every node knows it. */
export function groupEntries({ application, name }: StreamAddress): SetEntry[] {
  const template = application.config.transcoder?.template;
  const groupName = name.slice(GROUP_PREFIX.length);
  for (const { one, source } of fitting(template?.groups ?? [], groupName)) {
    const entries = template ? membersOf(template, one, source) : [];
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

/** The template for a source of this name, if it is transcoded. */
export function templateOf({ application, name }: StreamAddress): Template | undefined {
  const { transcoder } = application.config;
  return transcoder?.streams.some((pattern) => matchWildcard(pattern, name)) ? transcoder.template : undefined;
}

export function renditionsOf(source: StreamAddress): StreamAddress[] {
  const encodes = templateOf(source)?.encodes.filter(({ isEnabled }) => isEnabled) ?? [];
  return encodes.flatMap((encode) => named(source, nameFor(encode, source.name)) ?? []);
}

/** The stream that a name would be a rendition of. */
export function sourceOfRendition(address: StreamAddress): StreamAddress | undefined {
  const encodes = address.application.config.transcoder?.template.encodes.filter(({ isEnabled }) => isEnabled) ?? [];
  const source = named(address, fitting(encodes, address.name)[0]?.source ?? '');
  return source && templateOf(source) && source;
}

/** Those that can make the name, each with its source. Of `x_all` and `x_not_all`, `cam_not_all` means the second. */
function fitting<T extends { streamName: string }>(
  candidates: readonly T[],
  name: string,
): { one: T; source: string }[] {
  return candidates
    .toSorted((a, b) => b.streamName.length - a.streamName.length)
    .map((one) => {
      const fixed = one.streamName.split(SOURCE_NAME);
      const start = fixed[0]?.length ?? 0;
      return { one, source: name.slice(start, start + (name.length - fixed.join('').length) / (fixed.length - 1)) };
    })
    .filter(({ one, source }) => source !== '' && nameFor(one, source) === name);
}

function named(beside: StreamAddress, name: string): StreamAddress | undefined {
  try {
    return name === '' ? undefined : beside.sibling(name);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
