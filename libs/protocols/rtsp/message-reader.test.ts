import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RtspReader } from './message-reader.js';

const INPUT = Buffer.from(
  'OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n$\x02\x00\x03$AB\r\nRTSP/1.0 200 OK\nContent-Length: 2\n\nv=$\x00\x00\x00',
  'latin1',
);

it('reads messages and the packets between them, wherever the input is cut', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(INPUT.length)), (cuts) => {
      const seen = [];
      const reader = new RtspReader(100, (channel, packet) => seen.push(`${channel} ${packet}`));
      [...cuts.toSorted((a, b) => a - b), INPUT.length].forEach((end, at, ends) => {
        reader.push(INPUT.subarray(ends[at - 1] ?? 0, end));
        for (let message; (message = reader.next());) seen.push(`${message.head.line} ${message.body}`);
      });
      expect(seen).toEqual(['OPTIONS * RTSP/1.0 ', '2 $AB', 'RTSP/1.0 200 OK v=', '0 ']);
    }),
    { seed: 1 },
  );
});
