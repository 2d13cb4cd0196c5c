import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { FRAMES_PER_SECOND, HASH_PICTURES, hashesIn } from '../clip.js';
import { LOOPBACK } from './line.js';
import type { Player } from './roles.js';

/** A viewer that shares no code with the server. */
export function playWithFfmpeg(scheme: string, ending = ''): Player {
  return async ({ to, signal }, { application, name }, witness) => {
    const url = `${scheme}://${LOOPBACK}:${to.port}/${application}/${name}${ending}`;
    const input = [...(scheme === 'rtsp' ? ['-rtsp_transport', 'tcp'] : []), '-analyzeduration', '1M', '-i', url];
    const count = ['-frames:v', String(witness.seconds * FRAMES_PER_SECOND.video)];
    const args = ['-v', 'warning', '-nostdin', '-threads', '1', ...input, ...count, ...HASH_PICTURES];
    const { stdout, stderr } = await promisify(execFile)('ffmpeg', args, { signal, killSignal: 'SIGKILL' });
    for (const hash of hashesIn(stdout)) witness.seeDecoded(hash);
    if (witness.faults.length > 0 && stderr) witness.faults.push(`ffmpeg said: ${stderr}`);
  };
}
