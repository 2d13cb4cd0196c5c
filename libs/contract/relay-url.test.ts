import { expect, it } from 'vitest';
import { PUSH_SCHEMES, readRelayUrl, shownUrl, SOURCE_SCHEMES, withoutSecrets } from './relay-url.js';

const read = (text: string) => readRelayUrl(text, SOURCE_SCHEMES);

it.for([
  ['rtsp://cam/live', undefined, 'cam', 554, '/live'],
  ['RTSP://admin:p%40ss@192.0.2.1:8554', 'p@ss', '192.0.2.1', 8554, ''],
  ['rtsp://admin:p@ss@cam/live', 'p@ss', 'cam', 554, '/live'],
  ['rtsp://admin:a/b#c?d:e@cam/live', 'a/b#c?d:e', 'cam', 554, '/live'],
  ['rtsp://admin:p@ss/100%@192.0.2.1/live', 'p@ss/100%', '192.0.2.1', 554, '/live'],
  ['rtsp://admin:12/34pw@192.0.2.1:8554/a', '12/34pw', '192.0.2.1', 8554, '/a'],
  ['rtmp://origin:1936/app/me@mail.example', undefined, 'origin', 1936, '/app/me@mail.example'],
  ['rtmps://u:p@cdn.example/app/name@123', 'p', 'cdn.example', 443, '/app/name@123'],
  ['rtmp://cdn.example/app/me@mail.example', undefined, 'cdn.example', 1935, '/app/me@mail.example'],
  ['udp://@233.252.0.1:1234', undefined, '233.252.0.1', 1234, ''],
  ['udp://@:1234', undefined, '0.0.0.0', 1234, ''],
  [' tcp://[2001:db8::1]:9000 ', undefined, '2001:db8::1', 9000, ''],
] as const)('reads %s', ([text, password, host, port, path]) => {
  const url = read(text);
  expect([url.login?.password, url.host, url.port, url.path]).toEqual([password, host, port, path]);
});

it.for([
  ['cam/live', /must start with one of rtsp:/],
  ['file:///etc/passwd', /must start with/],
  ['rtsp:///live', /must name a host/],
  ['udp://233.252.0.1', /must name a port/],
  ['rtsp://cam:70000/', /must name a port/],
  ['rtmp://cdn.example/live', /an application and a stream/],
  ['rtsp://cam/a\r\nCSeq: 1', /control characters/],
  ['udp://:1?audioPID=x', /audioPID as a number/],
  ['udp://:1?audioLanguage=en', /three letters/],
] as const)('refuses %j', ([text, fault]) => {
  expect(() => read(text)).toThrow(fault);
});

it.for([
  ['rtsp://admin:secret@cam/live?token=secret&secret', 'rtsp://admin:***@cam/live?token=***&***'],
  ['rtsp://cam/user=admin&password=secret&channel=1', 'rtsp://cam/user=admin&password=***&channel=1'],
  ['udp://233.252.0.1:1234?programID=0x10', 'udp://233.252.0.1:1234?programID=0x10'],
])('shows the source %s without its secrets', ([text, shown]) => {
  expect(shownUrl(read(text))).toBe(shown);
});

it("hides a target's stream key, also in what its server says", () => {
  const url = readRelayUrl('rtmp://cdn.example/live2/abcd-efgh?key=secret', PUSH_SCHEMES);
  expect(shownUrl(url, true)).toBe('rtmp://cdn.example/live2/***?key=***');
  expect(withoutSecrets('abcd-efgh?key=secret is unknown', url, true)).toBe('***?key=*** is unknown');
});
