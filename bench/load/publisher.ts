// Publishes the clip from a process of its own, so that busy viewers can't bunch its frames.
// Arguments: port, stream name, seconds. It prints the bytes a second once it is sending.
import { BYTES_PER_SECOND, publishClip } from './publish-clip.js';

const [port, name = '', seconds] = process.argv.slice(2);
const { started, ended } = publishClip(Number(port), name, Number(seconds));
await started;
console.log(BYTES_PER_SECOND);
await ended;
process.exit(0);
