import 'reflect-metadata';
import { symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Report } from '../apps/api/import/report.js';
import { readInstallation } from '../apps/api/import/wowza/installation.js';
import { scratchPath } from './support/scratch.js';
import { application, document, HOME, properties, writeTree } from './support/wowza-tree.js';

const CHOICES = { content: 'copy', relays: 'started', timeZone: 'UTC' } as const;
const [SECURITY, LOGIN] = ['.security.ModuleCoreSecurity', '.security.ModuleRTMPAuthenticate'];

function readFolder(root: string, choices = {}) {
  const report = new Report();
  const plan = readInstallation(root, scratchPath('data'), { ...CHOICES, ...choices }, report);
  const applications = Object.fromEntries(plan.vhosts[0].applications.map((each) => [each.input.name, each]));
  const { warnings } = report.result([]);
  return { plan, applications, warnings: warnings.map(({ file, message }) => `${file}: ${message}`).join('\n') };
}

const read = (files) => readFolder(writeTree(files));
const readOne = (type: string, settings: object, files = {}) =>
  read({ 'conf/a/Application.xml': application(type, settings), ...files }).applications.a;

describe('files as people save them', () => {
  const texts = {
    'conf/a/Application.xml': application('live', {
      modules: [LOGIN],
      values: { secureTokenSharedSecret: 'größe &amp; <![CDATA[<&amp;>]]>' },
    }),
    'conf/publish.password': '# name password\nanna  süß\n\nben\ttwo',
  };
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

  it.each([
    ['UTF-8', (text) => text],
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['UTF-16', utf16],
    ['big-endian UTF-16', (text) => utf16(text).swap16()],
    ['Latin-1', (text) => Buffer.from(text, 'latin1')],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['blank lines first', (text) => `\n \n${text}`],
  ])('reads %s', (_, save) => {
    const { a } = read(
      Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, save(text)])),
    ).applications;
    expect(a.input.rtmp.challengeSecret).toBe('größe & <&amp;>');
    expect(a.publishers.map(({ input }) => `${input.username} ${input.password}`)).toEqual(['anna süß', 'ben two']);
  });

  it.each([
    ['a wrong closing tag', '<Root>\n<Application>\n</Streams>\n</Root>', 'line 3'],
    ['a file that is cut off', '<Root>\n<Application>\n<Streams>\n', 'line 3'],
    ['an open comment', '<Root>\n<!-- <Application/>\n</Root>', 'line 2'],
    [
      'an external entity',
      '<!DOCTYPE Root [\n<!ENTITY x SYSTEM "x.txt">]>\n<Root><Application>&x;</Application></Root>',
      'line 3',
    ],
    ['an empty file', '', 'line 1'],
    ['deep nesting', `<Root>${'<a>'.repeat(99)}${'</a>'.repeat(99)}</Root>`, 'it is nested'],
  ])('names %s, and stops only its application', (_, text, cause) => {
    const { applications, warnings } = read({
      'conf/a/Application.xml': text,
      'conf/b/Application.xml': application('live'),
    });
    expect(warnings).toContain(`conf/a/Application.xml: It cannot be read: ${cause}`);
    expect(applications.a.stopReasons).toHaveLength(1);
    expect(applications.b.stopReasons).toEqual([]);
  });

  it('survives huge files and links that loop or lead out', () => {
    const root = writeTree({
      'conf/a/Application.xml': application('default'),
      'conf/huge/Application.xml': '',
      'conf/loop/': '',
      'conf/admin.password': 'root secret-word',
      'content/a.mp4': 'x',
    });
    truncateSync(join(root, 'conf/huge/Application.xml'), 17 * 2 ** 20);
    symlinkSync('Application.xml', join(root, 'conf/loop/Application.xml'));
    symlinkSync('.', join(root, 'content/again'));
    symlinkSync('../conf/admin.password', join(root, 'content/b.mp4'));
    const { plan, applications, warnings } = readFolder(root);
    expect([...plan.vhosts[0].transfers.keys()]).toEqual(['imported/content/a.mp4']);
    expect(warnings).toContain('They are not copied: again, b.mp4');
    expect(warnings).toContain('conf/huge/Application.xml: It cannot be read: it is past the limit');
    expect(applications.loop.stopReasons).toHaveLength(1);

    const linked = () => [...readFolder(root, { content: 'link' }).plan.vhosts[0].transfers.keys()];
    expect(linked()).toEqual(['imported/content']);
    symlinkSync('../conf', join(root, 'content/out'));
    expect(linked()).toEqual([]);
  });
});

describe('what there is', () => {
  it('finds applications by either folder, from the installation or its conf', () => {
    const root = writeTree({
      'conf/Application.xml': application('live-record'),
      'conf/own/application.XML': application('', {
        AppType: 'LiveEdge',
        Repeater: { OriginURL: 'wowz://a.test/x|rtmp://b.test/x' },
      }),
      'conf/my show/Application.xml': application('chat'),
      'conf/my_show/Application.xml': application('file'),
      'applications/own/': '',
      'applications/my show/': '',
      'applications/plain/': '',
    });
    const { applications, plan } = readFolder(root);
    expect(
      Object.values(applications).map(({ input, stopReasons }) => [input.name, input.streamType, stopReasons.length]),
    ).toEqual([
      ['my_show_2', 'chat', 0],
      ['my_show', 'file', 1],
      ['own', 'liverepeater-edge', 0],
      ['plain', 'live-record', 0],
    ]);
    expect(applications.own.input.originUrls).toEqual(['rtmp://a.test/x', 'rtmp://b.test/x']);
    expect(readFolder(join(root, 'conf')).plan).toEqual(plan);
  });

  it("finds vhosts and content by another machine's paths, and takes only streaming ports", () => {
    const HostPort = [
      { IpAddress: '*', Port: '1935, 1940,1941', ProcessorCount: '${com.wowza.wms.TuningAuto}' },
      { Port: 9000, HTTPProviders: { HTTPProvider: { AuthenticationMethod: 'admin-digest' } } },
      { Port: 9001, Type: 'Admin' },
    ];
    const StorageDir = 'C:\\Program Files\\Wowza Media Systems\\Wowza Media Server 3.6.4\\Content\\films';
    const VHost = [{ Name: '_defaultVHost_' }, { Name: 'acme', ConfigDir: 'D:\\hosts\\acme', ConnectionLimit: 50 }];
    const [main, acme] = read({
      'conf/VHosts.xml': document({ VHosts: { VHost } }),
      'conf/a/Application.xml': application('default', { streams: { StorageDir } }),
      'conf/all/Application.xml': application('default', { streams: { StorageDir: HOME } }),
      'content/films/a.mp4': 'x',
      'hosts/acme/conf/VHost.xml': document({ VHost: { HostPortList: { HostPort } } }),
      'hosts/acme/conf/b/Application.xml': application('default', {
        streams: { StorageDir: 'D:\\hosts\\acme\\media' },
      }),
      'hosts/acme/media/b.mp4': 'x',
    }).plan.vhosts;
    expect([...main.transfers.keys()]).toEqual(['imported/content/films/a.mp4']);
    expect([...acme.transfers.keys()]).toEqual(['imported/media/b.mp4']);
    expect(acme.input).toEqual({
      name: 'acme',
      connectionLimit: 50,
      hostPorts: [1940, 1941].map((port) => ({ address: '*', port })),
    });
  });

  it('derives a custom stream type from the one that it was copied from', () => {
    const type = (Name: string, values: object) => ({
      Name,
      ClassBase: 'com.wowza.wms.stream.live.MediaStreamLive',
      Properties: properties(values),
    });
    const Stream = [
      type('live', { flushInterval: 75 }),
      type('live-record', { flushInterval: 125, versionFile: true }),
      type('mine', { flushInterval: 20, versionFile: true }),
    ];
    const { plan } = read({
      'conf/a/Application.xml': application('mine'),
      'conf/Streams.xml': document({ Streams: { Stream } }),
    });
    expect(plan.streamTypes).toMatchObject([
      { input: { name: 'mine', base: 'live-record', properties: { flushInterval: 20 } } },
    ]);
  });

  it('reads push maps in both spellings', () => {
    const map = [
      'cam={profile:"rtmp", host:"a.test", application:"live", streamName:"out", userName:"u", password:"p@ss"}',
      'cam={"entryName":"ts", "profile":"mpegts", "host":"192.0.2.1", "port":"1234", "rtpWrap":"true", "enabled":"false"}',
      'cam={profile:"srt", host:"a.test"}',
    ];
    const { pushTargets } = readOne(
      'live',
      { modules: ['.pushpublish.module.ModulePushPublish'] },
      { 'conf/PushPublishMap.txt': map.join('\n') },
    );
    expect(pushTargets.map(({ input }) => input)).toEqual([
      { stream: 'cam', url: 'rtmp://u:p%40ss@a.test/live/out', isStarted: true },
      { stream: 'cam', name: 'ts', url: 'udp://192.0.2.1:1234?rtpWrap', isStarted: false },
    ]);
  });
});

describe('nothing is more open than it was', () => {
  it.each([
    ['an unknown module', { modules: ['org.example.ModuleCore'] }, 'org.example.ModuleCore'],
    ["one of Wowza's that keeps people out", { modules: ['.plugin.ModuleHotlinkDenial'] }, 'ModuleHotlinkDenial'],
    ['AutoAccept', { Connections: { AutoAccept: false } }, 'AutoAccept'],
    ['named streams to read', { Client: { Access: { StreamReadAccess: 'a;b' } } }, 'StreamReadAccess'],
    ['named streams to write', { Client: { Access: { StreamWriteAccess: 'a' } } }, 'StreamWriteAccess'],
    ['an odd address', { values: { securityPlayIPWhiteList: '10.*.0.1' } }, 'securityPlayIPWhiteList'],
    ['an unknown rule', { values: { securityPublishRTMPSecureURL: 'word' } }, 'securityPublishRTMPSecureURL'],
    ['a token without its secret', { values: { securitySecureTokenVersion: 2 } }, 'shared secret'],
    ['a missing play map', { modules: ['.plugin.streamnamealias.ModuleStreamNameAlias'] }, 'aliasmap.play.txt'],
    [
      'a challenge that RTSP would get around',
      { HTTPStreamers: '', RTP: { Authentication: { PlayMethod: 'block' } }, values: { secureTokenSharedSecret: 'x' } },
      'RTSP',
    ],
  ])('stops an application for %s', (_, settings, reason) => {
    expect(readOne('live', settings).stopReasons).toEqual([expect.stringContaining(reason)]);
  });

  it.each([
    ['no module', {}, false, 0],
    ['the login module', { modules: [LOGIN] }, true, 1],
    ['the security module', { modules: [SECURITY] }, true, 1],
    ['no password wanted', { modules: [SECURITY], values: { securityPublishRequirePassword: false } }, false, 0],
    ['AllowDomains', { Connections: { AllowDomains: 'example.org' } }, true, 1],
    [
      'both protocols shut',
      { Client: { Access: { StreamWriteAccess: '' } }, RTP: { Authentication: { PublishMethod: 'block' } } },
      true,
      0,
    ],
  ])('guards publishing as Wowza did with %s', (_, settings, needsKey, logins) => {
    const { input, publishers, stopReasons } = readOne('live', settings, { 'conf/publish.password': 'anna word' });
    expect([input.publishKeyRequired, publishers.length, stopReasons]).toEqual([needsKey, logins, []]);
  });

  it('keeps address lists, and refuses names that the play map lacks', () => {
    const { input } = readOne(
      'rtp-live',
      {
        modules: ['.plugin.streamnamealias.ModuleStreamNameAlias'],
        values: { securityPlayIPWhiteList: '10.*.*.*, 192.0.2.7' },
      },
      { 'conf/aliasmap.play.txt': 'door=${Stream.Name}', 'conf/aliasmap.stream.txt': 'door=rtsp://a.test/x?y=1' },
    );
    expect(input).toMatchObject({
      playing: { allowAddresses: ['10.0.0.0/8', '192.0.2.7'] },
      playAliases: [{ pattern: 'door' }, { pattern: '*', target: null }],
      pullAliases: [{ pattern: 'door', url: 'rtsp://a.test/x?y=1' }],
    });
  });
});
