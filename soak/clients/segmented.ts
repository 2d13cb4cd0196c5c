import { readFlvTags } from '#libs/formats/flv/tag';
import { Box } from '#libs/formats/mp4/box-reader';
import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import { frameSink } from '../clip.js';
import { payloadsOf } from '../witness.js';
import { Browser } from './http.js';
import type { Format, Lane } from './manifests.js';
import type { Player } from './roles.js';

const RELOAD_MS = 800;
/** How many segments from the end a live viewer starts, and one who rewinds. */
const [LIVE_START, DVR_START] = [2, 8];
/** ISO/IEC 14496-12, 8.8.8: the flags of the fields that a run may have, and that each of its samples may. */
const RUN_FIELDS = [0x1, 0x4];
const SAMPLE_FIELDS = [0x100, 0x200, 0x400, 0x800];
const SAMPLE_SIZE = 0x200;

export function playSegments(format: Format, isSecure = false): Player {
  return async (line, { application, name, isDvr }, witness) => {
    const browser = new Browser(line, isSecure);
    const follow = async (lane: Lane): Promise<void> => {
      const framesIn = segmentReader();
      let last: { order: number; part: number; frames: number } | undefined;
      for (;;) {
        const { isLive, segments } = await lane();
        if (last && Number(segments[0]?.order) > last.order) throw new Error('It fell behind the whole playlist.');
        const from = (isLive && !last ? segments.at(isDvr ? -DVR_START : -LIVE_START)?.order : undefined) ?? 0;
        for (const { order, part = Infinity, path } of segments.filter((each) => each.order >= from)) {
          if (last && (order < last.order || (order === last.order && part <= last.part))) continue;
          const known = order === last?.order ? last.frames : 0;
          // One who has fallen behind the parts takes the rest from the whole segment.
          const frames = framesIn(path, await browser.load(path)).slice(part === Infinity ? known : 0);
          for (const payload of frames) witness.see(payload);
          last = { order, part, frames: known + frames.length };
        }
        if (!isLive) return;
        await line.sleep(RELOAD_MS);
      }
    };
    await Promise.all((await format(browser, `/${application}/${name}/`, isDvr ? '?DVR' : '')).map(follow));
  };
}

/** One demuxer reads all of a lane's MPEG-TS, as a segment need not open with a key frame. */
function segmentReader(): (path: string, bytes: Buffer) => Buffer[] {
  const payloads: Buffer[] = [];
  const demuxer = new TsDemuxer(frameSink(({ payload }) => payloads.push(payload)));
  return (path, bytes) => {
    if (!path.endsWith('.ts')) return framesInBoxes(path, bytes);
    demuxer.push(bytes);
    demuxer.flush();
    return payloads.splice(0);
  };
}

function framesInBoxes(path: string, bytes: Buffer): Buffer[] {
  const segment = new Box('', bytes);
  const data = Buffer.concat(segment.all('mdat').map(({ body }) => body));
  if (path.includes('.abst/')) return [...readFlvTags(data)].flatMap(payloadsOf);
  const runs = segment.all('moof').flatMap((moof) => moof.all('traf').flatMap((traf) => traf.all('trun')));
  let at = 0;
  return runs.flatMap(sampleSizes).map((size) => data.subarray(at, (at += size)));
}

function sampleSizes(trun: Box): number[] {
  const { flags, reader } = trun.fields();
  const read = (fields: number[]): Map<number, number> =>
    new Map(fields.filter((flag) => flags & flag).map((flag) => [flag, reader.uint(4)]));
  const length = reader.uint(4);
  read(RUN_FIELDS);
  return Array.from({ length }, () => read(SAMPLE_FIELDS).get(SAMPLE_SIZE) ?? 0);
}
