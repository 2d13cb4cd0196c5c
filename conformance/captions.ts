import { copyFile, rm } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { messageOf, type Subject, type Verdict } from './check.js';
import { run } from './reading.js';
import { type Reference, referenceOfCaptionFile, referenceOfMedia, type Shown } from './reference-cues.js';
import { cuesOverHls, cuesOverRtmp } from './served-cues.js';

/** A track's times start from the sound or the pictures, whichever a reader takes first. */
const TOLERANCES_MS = { exact: 3, track: 150 };
/** A caption of four full rows takes this long to send. */
const CEA608_TOLERANCE_MS = 3000;
/** ffmpeg takes time codes with no drop frame for the clock's times. */
const NTSC_DRIFT = 0.001;
const CARRIER_FRAMES = 16;
/** For a file whose times only the server can read. */
const DEFAULT_CARRIER_MS = 3 * 3_600_000;

/** Puts a caption file beside a blank video that outlasts it, and plays that. */
export async function checkCaptionFile(subject: Subject, folder: string): Promise<Record<string, Verdict>> {
  const [video, sidecar] = [join(folder, 'carrier.mp4'), join(folder, `carrier${extname(subject.path)}`)];
  const reference = await referenceOfCaptionFile(subject.path).catch(messageOf);
  if (typeof reference === 'string') return { captions: { outcome: 'FAILED', notes: [`Unreadable: ${reference}`] } };
  const lastMs = reference.cues.reduce((latest, { endMs }) => Math.max(latest, endMs), 0);
  const frameSeconds = Math.ceil(
    ((reference.timing === 'none' ? DEFAULT_CARRIER_MS : lastMs) / 1000 + 10) / (CARRIER_FRAMES - 2),
  );
  const picture = ['-f', 'lavfi', '-i', `color=s=32x32:r=1/${frameSeconds}`, '-frames', String(CARRIER_FRAMES)];
  await run('ffmpeg', ['-nostdin', '-y', ...picture, '-c:v', 'libx264', '-g', '1', video]);
  await copyFile(subject.path, sidecar);
  return checkServed(reference, { ...subject, address: `${subject.address}/carrier.mp4` }).finally(() => rm(sidecar));
}

/** Nothing for a file in which ffmpeg finds no captions. */
export async function checkCaptionedMedia(subject: Subject): Promise<Record<string, Verdict>> {
  const reference = await referenceOfMedia(subject.path, subject.scratchPath);
  return reference.cues.length === 0 ? {} : checkServed(reference, subject);
}

async function checkServed(reference: Reference, { address, scratchPath }: Subject): Promise<Record<string, Verdict>> {
  return {
    webvtt: await judgeCaptions(reference, cuesOverHls(`http://${address}/playlist.m3u8`)),
    onTextData: await judgeCaptions(reference, cuesOverRtmp(`rtmp://${address}`, scratchPath)),
  };
}

export async function judgeCaptions({ cues, timing }: Reference, serving: Promise<Shown[]>): Promise<Verdict> {
  const served = await serving.catch(messageOf);
  if (typeof served === 'string') return { outcome: 'FAILED', notes: [served] };
  const fault =
    timing === 'exact' || timing === 'track'
      ? firstDifference(cues, served, TOLERANCES_MS[timing])
      : firstMissing(cues, served, timing === 'cea608' ? CEA608_TOLERANCE_MS : undefined);
  if (fault !== undefined) return { outcome: 'FAILED', notes: [fault] };
  const more = served.length === cues.length ? '' : `, as ${served.length}`;
  return {
    outcome: 'passed',
    notes: [
      `${cues.length} ${cues.length === 1 ? 'cue' : 'cues'}${more}${timing === 'none' ? ', by their text alone' : ''}`,
    ],
  };
}

/** Looks at both screens within each cue, and just either side of its ends. */
function firstDifference(
  expected: readonly Shown[],
  served: readonly Shown[],
  toleranceMs: number,
): string | undefined {
  const screenAt = (cues: readonly Shown[], ms: number): string =>
    cues.flatMap(({ startMs, endMs, text }) => (startMs <= ms && ms < endMs ? [text] : [])).join('\n');
  const edges = expected.flatMap(({ startMs, endMs }) => [startMs, endMs]);
  const moments = [
    ...[...expected, ...served].map(({ startMs, endMs }) => (startMs + endMs) / 2),
    ...edges.flatMap((ms) => [ms - toleranceMs, ms + toleranceMs]),
  ];
  for (const ms of moments.filter((each) => edges.every((edge) => Math.abs(edge - each) >= toleranceMs))) {
    const [wanted, shown] = [screenAt(expected, ms), screenAt(served, ms)];
    if (letters(wanted) !== letters(shown)) return `At ${ms} ms it shows ${quote(shown)}, not ${quote(wanted)}.`;
  }
  return undefined;
}

/**
 * Each text must come, in order. ffmpeg cuts a CEA-608 row at the screen's edge, draws a block for a byte with bad
 * parity, and drops a last roll-up line, so the server may have more.
 */
function firstMissing(expected: readonly Shown[], served: readonly Shown[], toleranceMs?: number): string | undefined {
  let next = 0;
  for (const { startMs, endMs, text } of expected) {
    const escaped = (line: string): string => letters(line).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    const pattern = new RegExp(`^${text.split('\n').map(escaped).join('.*').replaceAll('█', '.')}`);
    const slackMs = (toleranceMs ?? 0) + startMs * NTSC_DRIFT;
    const isInTime = (cue: Shown): boolean => cue.startMs >= startMs - slackMs && cue.startMs <= endMs + slackMs;
    const at = served.findIndex(
      (cue, index) => index >= next && pattern.test(letters(cue.text)) && (toleranceMs === undefined || isInTime(cue)),
    );
    if (at < 0) return `${quote(text)}${toleranceMs === undefined ? '' : `, at ${startMs} ms,`} is missing.`;
    next = at + 1;
  }
  return undefined;
}

/** Readers differ in white space, and in how they draw CEA-608's apostrophe. */
function letters(text: string): string {
  return text.replace(/\s/g, '').replaceAll('’', "'");
}

function quote(text: string): string {
  return JSON.stringify(text);
}
