// Plays `live/bench` with many viewers. Arguments: port, viewers, seconds. It prints a line once all are playing.
import { LoadClient } from './client.js';
import { joinInGroups } from './joining.js';

const [port = 0, count = 0, seconds = 0] = process.argv.slice(2).map(Number);
setTimeout(() => process.exit(0), seconds * 1000);
await joinInGroups(count, () => new LoadClient(port, 'play', 'bench'));
console.log('started');
