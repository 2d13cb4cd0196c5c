import { posix } from 'node:path';
import { nameFor, SOURCE_NAME, type Template } from '#libs/contract/transcoder';
import { element, xmlDocument } from '#libs/formats/xml';
import type { Rung } from '../ladder.js';
import { suitsFile } from './inspect.js';

/** A file in the job's hidden folder, and the path that it is to have. */
export interface Draft {
  readonly draft: string;
  readonly path: string;
  /** Of a SMIL file. */
  readonly text?: string;
}

export interface RenditionDraft extends Draft {
  readonly rung: Rung;
}

/** Lists every rendition, under the film's own name. */
const WHOLE_SET = { streamName: SOURCE_NAME };

/** All that a job may make. They lie beside the film, and are named after it as renditions are after a stream. */
export function pathsOf(film: string, { encodes, groups }: Template): string[] {
  return [
    ...encodes.filter(suitsFile).map((encode) => pathOf(film, encode, 'mp4')),
    ...[WHOLE_SET, ...groups].map((group) => pathOf(film, group, 'smil')),
  ];
}

export function draftsOf(film: string, rungs: readonly Rung[]): RenditionDraft[] {
  return rungs.map((rung, index) => ({ rung, draft: `${index}.mp4`, path: pathOf(film, rung.encode, 'mp4') }));
}

export function setsOf(film: string, { groups }: Template, renditions: readonly RenditionDraft[]): Draft[] {
  const whole = { ...WHOLE_SET, members: renditions.map(({ rung }) => rung.encode.name) };
  return [...groups, whole].flatMap((group, index) => {
    const members = group.members.flatMap((name) => renditions.filter(({ rung }) => rung.encode.name === name));
    if (members.length === 0) return [];
    return { draft: `${index}.smil`, path: pathOf(film, group, 'smil'), text: smilOf(members) };
  });
}

function pathOf(film: string, named: { streamName: string }, extension: string): string {
  const { dir, name } = posix.parse(film);
  return posix.join(dir, `${nameFor(named, name)}.${extension}`);
}

/** It states no rates, as the server measures them. */
function smilOf(renditions: readonly RenditionDraft[]): string {
  const videos = renditions.map(({ path, rung: { width, height } }) =>
    element('video', { src: `mp4:${path}`, width: width ?? undefined, height: height ?? undefined }),
  );
  return xmlDocument(element('smil', {}, element('head', {}), element('body', {}, element('switch', {}, ...videos))));
}
