// Joins `live/bench` again and again, and prints as JSON the ms from each `play` to a whole key frame. Argument: port.
import { setTimeout as sleep } from 'node:timers/promises';
import { FrameType, PacketType } from '#libs/formats/flv/codec-ids';
import { LoadClient } from './client.js';

const JOINS = 40;
/** Out of step with the flushes and the key frames, so that viewers come at every point of both. */
const EVERY_MS = 103;

const port = Number(process.argv[2]);
setTimeout(() => process.exit(1), 60_000);

function timeFirstFrame(): Promise<number> {
  return new Promise((resolve, reject) => {
    const client: LoadClient = new LoadClient(port, 'play', 'bench', ([first = 0, packetType]) => {
      if (first >> 4 !== FrameType.key || packetType !== PacketType.codedFrames) return;
      resolve(performance.now() - client.askedAtMs);
      client.close();
    });
    client.started.catch(reject);
  });
}

const timesMs = Array.from({ length: JOINS }, (_, index) => sleep(index * EVERY_MS).then(timeFirstFrame));
console.log(JSON.stringify(await Promise.all(timesMs)));
process.exit(0);
