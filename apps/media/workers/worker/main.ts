import { once } from 'node:events';
import { Socket } from 'node:net';
import { settleFrameShapes } from '#libs/media/shapes';
import { openLog } from '#libs/runtime/log';
import { type Handover, WIRE_FD, type WorkerSettings } from '../messages.js';
import { Worker } from './worker.js';

// A worker's process. It ends when the main process says so, or has gone.

/** A signal to the whole group reaches the main process too, which then stops the workers in their turn. */
const SIGNAL_PATIENCE_MS = 3000;

settleFrameShapes();
const socket = new Socket({ fd: WIRE_FD });
const ended = new Promise<void>((resolve) => {
  for (const event of ['end', 'error']) socket.on(event, () => resolve());
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => setTimeout(resolve, SIGNAL_PATIENCE_MS));
});
process.once('disconnect', () => setTimeout(() => process.exit(1), SIGNAL_PATIENCE_MS));

const [settings] = (await once(process, 'message')) as [WorkerSettings];
const output = openLog(`worker ${settings.number}`, settings.logLevel);
const worker = await Worker.start(socket, settings, output.log);
process.on('message', (handover: Handover, client) => {
  if (client instanceof Socket) worker.take(client, handover);
});
await Promise.race([ended, worker.whenAskedToStop]);
await worker.stop();
await output.close();
process.exit(0);
