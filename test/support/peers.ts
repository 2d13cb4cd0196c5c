import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Process } from './processes.js';
import { scratchPath } from './scratch.js';
import { freePort, ROOT } from './server.js';
import { until } from './until.js';

export function untilTcpOpen(port: number) {
  return until(`port ${port}`, () => {
    const socket = connect(port, '127.0.0.1');
    return once(socket, 'connect').then(
      () => socket.destroy(),
      () => false,
    );
  });
}

export async function startNodeMediaServer(wanted?: number) {
  const port = wanted ?? (await freePort());
  const config = { bind: '127.0.0.1', rtmp: { port }, store: { path: scratchPath('nms') } };
  const script = `new (require('node-media-server'))(${JSON.stringify(config)}).run()`;
  const peer = new Process(process.execPath, ['--input-type=commonjs', '-e', script], { cwd: ROOT });
  await untilTcpOpen(port);
  return { peer, port, url: (name: string) => `rtmp://127.0.0.1:${port}/live/${name}` };
}

/** Its sources and its admin have the password `hackme`. */
export async function startIcecast() {
  const [port, file] = [await freePort(), scratchPath('icecast.xml')];
  const owner = process.getuid?.() === 0 ? '<changeowner><user>nobody</user><group>nogroup</group></changeowner>' : '';
  writeFileSync(
    file,
    `<icecast><hostname>localhost</hostname><limits><sources>8</sources></limits>
      <authentication><source-password>hackme</source-password><admin-user>admin</admin-user><admin-password>hackme</admin-password></authentication>
      <listen-socket><port>${port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
      <paths><logdir>/</logdir><webroot>/usr/share/icecast2/web</webroot><adminroot>/usr/share/icecast2/admin</adminroot></paths>
      <logging><accesslog>-</accesslog><errorlog>-</errorlog></logging><security><chroot>0</chroot>${owner}</security></icecast>`,
  );
  new Process('icecast2', ['-c', file]);
  await untilTcpOpen(port);
  return {
    port,
    sourceUrl: (mount: string) => `icecast://source:hackme@127.0.0.1:${port}/${mount}`,
    url: (mount: string) => `http://127.0.0.1:${port}/${mount}`,
  };
}

export function gstreamer(pipeline: string[], variables = {}) {
  return new Process('gst-launch-1.0', ['-q', ...pipeline], { env: { ...process.env, ...variables } });
}
