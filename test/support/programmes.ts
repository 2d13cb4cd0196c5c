import fc from 'fast-check';
import { aacFormat } from '#libs/codecs/aac/aac-sound';
import { h264 } from '#libs/codecs/h264/h264';
import { hevc } from '#libs/codecs/hevc/hevc';
import { joinWithLengths } from '#libs/codecs/nal/nal-units';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';

const units = (hex: string) => [Buffer.from(hex, 'hex')];
const VIDEO_TRACKS = [
  h264.describe({ vps: [], sps: units('6764000aacd9420bf97011000003000100000300320f122596'), pps: units('68ef8fcb') }),
  hevc.describe({
    vps: units('40010c01ffff01600000030090000003000003001e959809'),
    sps: units('42010101600000030090000003000003001ea020810596566924caf0168080000003008000000c84'),
    pps: units('4401c172b42240'),
  }),
];
/** Of a key picture's slice, and of another's. The last byte says that it is its picture's first. */
const SLICE_OPENINGS = { h264: ['6588', '419a'], hevc: ['2601af', '0201d0'] };
/** At 48 kHz, 44.1 kHz and 8 kHz. */
const AUDIO_TRACKS = ['1190', '1210', '1588'].map((hex) => aacFormat(Buffer.from(hex, 'hex')).describe());

/** Without zeros, so that they hold no start code. */
const filler = (length: number, salt: number) => Buffer.alloc(length, Buffer.of(salt, 0x11, 0xff, 0x47, 0x80, 3, 1));
const salt = fc.integer({ min: 1, max: 255 });
/** A few transport packets, or on either side of what a 16-bit length holds. */
const sliceBytes = fc.oneof({ weight: 60, arbitrary: fc.nat(600) }, fc.integer({ min: 65_480, max: 65_560 }));
const picture = fc.record({
  isKey: fc.boolean(),
  stepMs: fc.integer({ min: 1, max: 100 }),
  offsetMs: fc.nat(200),
  slices: fc.array(fc.tuple(sliceBytes, salt), { minLength: 1, maxLength: 3 }),
});

/** A track of pictures and one of sound, whose frames have any lengths and hold nothing that decodes. */
export const programmes = fc
  .tuple(
    fc.constantFrom(...VIDEO_TRACKS),
    fc.constantFrom(...AUDIO_TRACKS),
    fc.array(picture, { minLength: 1 }),
    fc.array(fc.tuple(fc.integer({ min: 1, max: 700 }), salt), { minLength: 1 }),
  )
  .map(([video, audio, pictures, sounds]) => {
    let timeMs = 0;
    const videoFrames = pictures.map(({ isKey, stepMs, offsetMs, slices }, at): Frame => {
      const [isKeyFrame, dts] = [isKey || at === 0, 90 * timeMs];
      const opening = Buffer.from(SLICE_OPENINGS[video.codec][isKeyFrame ? 0 : 1], 'hex');
      const payload = joinWithLengths(slices.map((slice) => Buffer.concat([opening, filler(...slice)])));
      timeMs += stepMs;
      return { track: video, dts, pts: dts + (at && 90 * offsetMs), duration: 0, isKeyFrame, payload };
    });
    const audioFrames = sounds.map((sound, at): Frame => {
      return {
        track: audio,
        dts: 1024 * at,
        pts: 1024 * at,
        duration: 1024,
        isKeyFrame: true,
        payload: filler(...sound),
      };
    });
    const frames = [...videoFrames, ...audioFrames].sort((a, b) => decodeTimeMs(a) - decodeTimeMs(b));
    return { video, audio, tracks: [video, audio] as MediaTrack[], frames };
  });

export const ofKind = (frames: readonly Frame[], kind: string) => frames.filter(({ track }) => track.kind === kind);
