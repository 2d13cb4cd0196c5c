import { createPrivateKey, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import { beforeAll, describe, expect, it } from 'vitest';
import { selfSigned, selfSignedFiles, shownCertificate } from './support/certificates.js';
import { clip } from './support/clips.js';
import { framesOf, startDecoder, words } from './support/ffmpeg.js';
import { between } from './support/fleet.js';
import { longClip, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { untilTcpOpen } from './support/peers.js';
import { Process } from './support/processes.js';
import { RtspPeer } from './support/rtsp-peer.js';
import { scratchPath } from './support/scratch.js';
import { freePort, KEY, LOOPBACK, Millrace, startServer, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const fingerprintOf = ({ certificate }) => new X509Certificate(certificate).fingerprint256;
const adminPort = () => Number(new URL(running.server.adminUrl).port);

it('says in the log that there is no certificate', async () => {
  await expect(shownCertificate(running.server.port, 'localhost')).rejects.toThrow();
  await running.server.logged({ msg: 'A client was refused.', reason: /for want of a certificate/ });
});

describe('with a certificate', () => {
  const [first, second] = [selfSignedFiles('localhost', '127.0.0.1'), selfSignedFiles('localhost', '127.0.0.1')];
  let path: string;
  beforeAll(async () => {
    path = `/certificates/${(await running.api.ok('POST', '/certificates', first.pem)).id}`;
  });
  const secure = (url: string) => url.replace('://127.0.0.1', 's://localhost');

  it.for(['rtmp', 'rtsp'])('%ss goes in, and RTMPS, RTSPS and HTTPS come out of the same port', async (scheme) => {
    const [stage, source] = await Promise.all([Stage.open(running, { hlsSegmentSeconds: 1 }), longClip()]);
    const encoder = sendLive(
      source,
      words`-c copy -f ${scheme === 'rtmp' ? 'flv' : 'rtsp'} ${secure(`${stage.urls[scheme]}?key=${KEY}`)}`,
    );
    await stage.logged({ msg: 'A publisher joined.' });
    const protocols = ['rtmp', 'rtsp', 'flv', 'hls'];
    const seen = await Promise.all(protocols.map((protocol) => sample(secure(stage.urls[protocol]))));
    await encoder.kill();
    expect(seen.map((each) => runOf(source.frames, each))).toEqual(protocols.map(() => wholeRun(source.frames)));
  });

  it('a burst does not make the first HTTPS viewer look slow', async () => {
    const [stage, source] = await Promise.all([Stage.open(running, { flushInterval: 25 }), clip()]);
    const publisher = await stage.publisher();
    publisher.send(between(source, 0, 1000));
    await publisher.settle();
    const decoder = await stage.joined(startDecoder(secure(stage.urls.flv)));
    publisher.send(between(source, 1000));
    await publisher.settle();
    await publisher.close();
    await stage.end();
    await decoder.succeeded();
    expect(framesOf(decoder).video).toEqual(source.frames.video);
  });

  it('keeps media out of UDP, and gives https URLs', async () => {
    const shelf = await Shelf.open(running, {}, { encryption: { allowsClearProtocols: true }, secureToken: {} });
    shelf.put('film.mp4', await clip({ extension: 'mp4' }));
    const urls = await running.api.ok('POST', `${shelf.path}/signed-urls`, { stream: 'film.mp4' });
    expect(await new Process('curl', words`-sS --cacert ${first.path} ${urls.dash}`).succeeded()).toContain(
      'Laurl>https://127.0.0.1',
    );
    const peer = new RtspPeer(connectTls({ port: running.server.port, host: '127.0.0.1', ca: first.pem.certificate }));
    await peer.ask('DESCRIBE', urls.rtsp);
    expect(
      (await peer.ask('SETUP', `${urls.rtsp}/trackID=0`, { Transport: 'RTP/AVP;unicast;client_port=5000-5001' }))
        .status,
    ).toBe(461);
    peer.socket.destroy();
  });

  it('the admin port and the node link speak TLS', async () => {
    const api = secure(running.server.adminUrl);
    expect(
      await new Process(
        'curl',
        words`-sS -o /dev/null -w %{http_code} --cacert ${first.path} ${`${api}/healthz`}`,
      ).succeeded(),
    ).toBe('200');
    const { token } = await running.api.ok('POST', '/nodes', { name: 'far' });
    const start = (variables = {}) =>
      new Millrace(['media', '--data', scratchPath('node'), ...LOOPBACK, '--api', api, '--token', token], variables);
    const doubting = start();
    await doubting.logged({ msg: /No link to the API: self.signed certificate/ });
    await doubting.kill();
    const node = await start({ NODE_EXTRA_CA_CERTS: first.path }).ready();
    expect(await shownCertificate(node.port, 'localhost', first.pem.certificate)).toBe(fingerprintOf(first.pem));
    await node.kill('SIGTERM');
  });

  it('is replaced with no frame lost', async () => {
    const [stage, source] = await Promise.all([Stage.open(running), clip()]);
    const encoder = await stage.publisher();
    const decoder = await stage.joined(startDecoder(secure(stage.urls.rtmp)));
    encoder.send(source.tags.slice(0, 100));
    expect(await running.api.ok('PATCH', path, second.pem)).toMatchObject({
      state: 'valid',
      fingerprint: fingerprintOf(second.pem),
    });
    for (const port of [running.server.port, adminPort()]) {
      for (const name of ['localhost', undefined])
        expect(await shownCertificate(port, name)).toBe(fingerprintOf(second.pem));
    }
    encoder.send(source.tags.slice(100));
    await encoder.close();
    await stage.end();
    await decoder.exited;
    expect(framesOf(decoder).video).toEqual(source.frames.video);
  });

  it("is chosen by name, and a tenant's serves only its own vhost", async () => {
    const [wildcard, theirs] = [selfSigned('*.tv.example'), selfSigned('acme.tv.example', 'rival.tv.example')];
    const tenant = await Tenant.open(running, { domains: ['acme.tv.example'] });
    await running.api.ok('POST', '/certificates', wildcard);
    await (await tenant.login()).ok('POST', '/certificates', theirs);
    const { port } = running.server;
    const shown = [
      [port, 'ACME.tv.example'],
      [tenant.port, undefined],
      [port, 'rival.tv.example'],
      [adminPort(), 'acme.tv.example'],
      [port, 'a.b.tv.example'],
    ] as const;
    expect(await Promise.all(shown.map(([at, name]) => shownCertificate(at, name)))).toEqual(
      [theirs, theirs, wildcard, wildcard, second.pem].map(fingerprintOf),
    );
  });

  it('is read as people have it, or refused with the cause', async () => {
    const [own, other] = [selfSigned('a.example'), selfSigned('b.example')];
    const bundle = `\ufeffBag Attributes\n${other.certificate}${own.privateKey}${own.certificate}`;
    for (const text of [bundle.replaceAll('\n', '\r\n'), bundle.replaceAll('\n', ' ')]) {
      expect((await running.api.ok('POST', '/certificates', { certificate: text, privateKey: text })).names).toEqual([
        'a.example',
      ]);
    }
    const locked = createPrivateKey(own.privateKey).export({
      type: 'pkcs8',
      format: 'pem',
      cipher: 'aes-128-cbc',
      passphrase: 'word',
    });
    const refusals = [
      [{ ...own, privateKey: other.privateKey }, /privateKey: does not belong/],
      [{ ...own, privateKey: locked }, /privateKey: must have no passphrase/],
      [{ ...own, certificate: own.certificate.replace(/\n.*/, '') }, /certificate: .* damaged/],
      [{ certificate: own.privateKey, privateKey: own.certificate }, /must hold a BEGIN PRIVATE KEY/],
      [{ names: ['a.example'] }, /no ACME authority/],
    ] as const;
    for (const [input, detail] of refusals)
      expect((await running.api.rest('POST', '/certificates', input)).body.detail).toMatch(detail);
  });
});

it('ACME issues a certificate, renews it by itself, and says why it cannot', async () => {
  const own = selfSignedFiles('127.0.0.1');
  const server = await startServer([], undefined, { NODE_EXTRA_CA_CERTS: own.path });
  const api = await server.admin();
  const [port, management, dns, dnsManagement, config] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
    scratchPath('pebble.json'),
  ];
  const at = (number: number) => `127.0.0.1:${number}`;
  const pebble = {
    listenAddress: at(port),
    managementListenAddress: at(management),
    certificate: own.path,
    privateKey: own.keyPath,
  };
  writeFileSync(
    config,
    JSON.stringify({
      pebble: { ...pebble, httpPort: server.port, tlsPort: server.port, certificateValidityPeriod: 15 },
    }),
  );
  const off = ['-http01', '-https01', '-tlsalpn01', '-defaultIPv6'].flatMap((flag) => [flag, '']);
  new Process('pebble-challtestsrv', [
    ...off,
    '-dns01',
    at(dns),
    '-management',
    at(dnsManagement),
    '-defaultIPv4',
    '127.0.0.1',
  ]);
  const env = { PATH: process.env.PATH, PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0' };
  const authority = new Process('pebble', ['-config', config, '-dnsserver', at(dns)], { env });
  await Promise.all([port, management, dns].map(untilTcpOpen));
  const root = await new Process(
    'curl',
    words`-sS --cacert ${own.path} ${`https://${at(management)}/roots/0`}`,
  ).succeeded();

  await api.ok('PATCH', '/settings', { acme: { directoryUrl: `https://${at(port)}/dir`, email: 'ops@tv.example' } });
  await api.ok('POST', '/vhosts', { name: 'acme', domains: ['live.tv.example'] });
  const tenant = await api.as('acme', 'tenant', 'acme');
  expect((await tenant.rest('POST', '/certificates', { names: ['rival.tv.example'] })).body.detail).toMatch(
    /not among the vhost's domains/,
  );
  const { id, state } = await tenant.ok('POST', '/certificates', { names: ['Live.tv.example'] });
  expect(state).toBe('pending');

  const shown = new Set();
  await until(
    'two certificates that the root vouches for',
    async () => {
      await shownCertificate(server.port, 'live.tv.example', root).then(
        (fingerprint) => shown.add(fingerprint),
        () => undefined,
      );
      await sleep(200);
      return shown.size === 2;
    },
    90_000,
  );

  await authority.kill();
  await tenant.ok('POST', `/certificates/${id}/renew`);
  await expect
    .poll(async () => (await tenant.ok('GET', `/certificates/${id}`)).lastError, { timeout: 90_000, interval: 200 })
    .toMatch(/not issued/);
  expect(await shownCertificate(server.port, 'live.tv.example')).toBe(
    (await tenant.ok('GET', `/certificates/${id}`)).fingerprint,
  );
  expect((await tenant.ok('GET', '/events')).items.map(({ type }) => type)).toEqual(
    expect.arrayContaining(['certificate.issued', 'certificate.failed']),
  );
  expect(await server.kill('SIGTERM')).toBe(0);
}, 200_000);
