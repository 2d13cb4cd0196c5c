// Publishes the clip in a loop under many names, in real time, each from another moment on.
// Arguments: port, key, how many, seconds. It prints a line once all are sending.
import { publishClip } from './publish-clip.js';

const [port, key = '', count, seconds] = process.argv.slice(2);
const sending = Array.from({ length: Number(count) }, (_, index) =>
  publishClip(Number(port), `mp4:bench${index}?key=${key}`, Number(seconds), (index * 2000) / Number(count)),
);
await Promise.all(sending.map(({ started }) => started));
console.log('started');
await Promise.all(sending.map(({ ended }) => ended));
process.exit(0);
