import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { UnsupportedInput } from '#libs/media/errors';
import { ContentFolder } from '../../content/content-folder.js';
import { endingOf, followComplaints, QUIET } from '../../transcoder/ffmpeg.js';
import { FILE_INPUT_ARGS, inspectFile } from '../../transcoder/files/inspect.js';
import { type Draft, draftsOf, setsOf } from '../../transcoder/files/outputs.js';
import { planLadder, type Rung } from '../../transcoder/ladder.js';
import { OverlayFiles } from '../../transcoder/overlay-files.js';
import type { Outcome, Plan } from '../messages.js';
import { fileOf, type Work } from './work.js';

/** ffmpeg is taken for hung when it has read nothing for this long. Moving a large file's index to its front counts too. */
const SILENCE_MS = 15 * 60_000;

/** Makes a file's renditions and their SMIL files in a hidden folder, with one ffmpeg. */
export async function transcodeFile(plan: Extract<Plan, { type: 'transcode' }>, work: Work): Promise<Outcome> {
  const { subject, drafts: folder, abilities } = plan;
  await fileOf(subject);
  const content = new ContentFolder(subject.root);
  const place = await content.placeOf(subject.path);
  const film = await inspectFile(place, subject.path);
  const template = film.adapt(plan.template);

  await rm(folder, { recursive: true, force: true });
  const { files, problems } = await new OverlayFiles(folder, content).prepare(template, abilities);
  const ladder = planLadder({ template, files, abilities, isPrompt: false }, film.facts);
  const [problem] = [...problems, ...ladder.problems];
  if (problem !== undefined) throw new UnsupportedInput(problem);
  if (ladder.rungs.length === 0)
    throw new UnsupportedInput(`The template makes nothing of the tracks of "${subject.path}".`);

  const renditions = draftsOf(subject.path, ladder.rungs);
  const captions = film.hasTimedText ? ['-map', '0:s', '-c:s', 'copy'] : [];
  const args = [
    ...[...QUIET, ...ladder.deviceArgs, ...FILE_INPUT_ARGS, '-i', `file:${place}`, ...ladder.graphArgs],
    ...renditions.flatMap(({ rung, draft }) => [...trackArgs(rung), ...captions, '-movflags', '+faststart', draft]),
    // A line for each packet read. Unlike `-progress`, it also ends ffmpeg if this process is killed.
    ...['-map', film.facts.video ? '0:V:0' : '0:a:0', '-c', 'copy', '-f', 'framecrc', 'pipe:1'],
  ];
  const fault = await run(args, folder, work, film.seconds);
  if (fault !== undefined) throw new Error(fault.replaceAll(`file:${place}`, subject.path));

  const sets = setsOf(subject.path, template, renditions);
  const drafts: Draft[] = [...renditions, ...sets];
  for (const each of drafts) {
    const file = await open(join(folder, each.draft), 'a');
    if (each.text !== undefined) await file.writeFile(each.text);
    await file.sync().finally(() => file.close());
  }
  return { made: drafts.map(({ draft, path }) => ({ draft, path })) };
}

function trackArgs({ video, audio }: Rung): string[] {
  return [
    ...(video === 'passthrough' ? ['-map', '0:V:0', '-c:v', 'copy'] : (video?.args ?? [])),
    ...(audio === 'passthrough' ? ['-map', '0:a:0', '-c:a', 'copy'] : (audio?.args ?? [])),
  ];
}

/** Gives the fault, if there was one. */
async function run(
  args: string[],
  cwd: string,
  { onProgress, signal }: Work,
  seconds: number,
): Promise<string | undefined> {
  const child = spawn('ffmpeg', args, { cwd, signal, killSignal: 'SIGKILL', stdio: ['ignore', 'pipe', 'pipe'] });
  const complaints = followComplaints(child);
  const watchdog = setTimeout(() => child.kill('SIGKILL'), SILENCE_MS);
  let tickSeconds = 0;
  createInterface(child.stdout).on('line', (line) => {
    const [, numerator, denominator] = /^#tb 0: (\d+)\/(\d+)/.exec(line) ?? [];
    if (numerator) tickSeconds = Number(numerator) / Number(denominator);
    else if (seconds > 0) onProgress((Number(line.split(',')[1]) * tickSeconds) / seconds);
    watchdog.refresh();
  });
  try {
    const [code, ending] = (await once(child, 'close')) as [number | null, string | null];
    return code === 0 ? undefined : endingOf(code, ending, complaints());
  } finally {
    clearTimeout(watchdog);
  }
}
