import { connect, type Socket } from 'node:net';
import { writeHead } from '#libs/protocols/text/head';

const scratch = Buffer.alloc(2 ** 20);

/** Just enough of an RTSP client to play both tracks of a stream over TCP. It only counts bytes. */
export class RtspViewer {
  receivedBytes = 0;
  readonly started: Promise<void>;

  constructor(port: number, name: string) {
    const url = `rtsp://127.0.0.1:${port}/live/${name}`;
    const requests = [
      ...[0, 1].map((track) =>
        writeHead(`SETUP ${url}/trackID=${track} RTSP/1.0`, { CSeq: track, Transport: 'RTP/AVP/TCP' }),
      ),
      writeHead(`PLAY ${url} RTSP/1.0`, { CSeq: 2 }),
    ];
    this.started = new Promise((resolve, reject) => {
      const callback = (length: number): boolean => {
        this.receivedBytes += length;
        const next = requests.shift();
        if (next) socket.write(next);
        else resolve();
        return true;
      };
      const socket: Socket = connect({ host: '127.0.0.1', port, noDelay: true, onread: { buffer: scratch, callback } });
      socket.on('error', reject).write(requests.shift() ?? '');
    });
  }
}
