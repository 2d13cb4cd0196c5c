import { hasCcData } from '#libs/codecs/cea608/cc-data';
import { VideoCaptions } from '#libs/codecs/cea608/video-captions';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import type { ByteSource } from '#libs/media/stored/byte-source';
import { type MediaIndex, shownSpanOf } from '#libs/media/stored/media-index';
import { bytesOf, readFrames, type SampleRun, slicesOf } from '#libs/media/stored/read-frames';
import { type ChannelTrack, ChannelTracks } from './channel-tracks.js';
import type { Pause } from './reading.js';

const [SLICE_MS, SLICE_BYTES] = [10_000, 512 * 1024];
/** Captioned video has cc_data in every frame, if only padding. Every first request for a file pays for this look. */
const PROBE_BYTES = 256 * 1024;

/** Whether the video opens with CEA-608 in it. */
export async function hasCaptionsInVideo(index: MediaIndex, source: ByteSource): Promise<boolean> {
  let bytes = 0;
  for (const slice of slicesOf(videoOf(index), SLICE_MS, PROBE_BYTES)) {
    if ((await readFrames(source, slice)).some(hasCcData)) return true;
    if ((bytes += bytesOf(slice)) >= PROBE_BYTES / 2) break;
  }
  return false;
}

/** Reads all of the video. */
export async function readCaptionsInVideo(
  index: MediaIndex,
  source: ByteSource,
  pause: Pause,
): Promise<ChannelTrack[]> {
  const tracks = new ChannelTracks();
  const captions = new VideoCaptions(tracks.onChange);
  for (const slice of slicesOf(videoOf(index), SLICE_MS, SLICE_BYTES)) {
    for (const frame of await readFrames(source, slice)) captions.push(frame);
    await pause();
  }
  captions.flush();
  return tracks.finish(Math.round(shownSpanOf(index.tracks).endMs));
}

function videoOf({ tracks }: MediaIndex): SampleRun[] {
  const track = tracks.find(({ formats: [first] }) => first.track.kind === 'video' && NAL_CODECS[first.track.codec]);
  return track ? [{ track, from: 0, to: track.samples.length }] : [];
}
