import { isIPv6 } from 'node:net';
import JSON5 from 'json5';
import type { Draft } from './draft.js';
import { VHOST_HOME } from './site.js';
import { statsOf } from './tree.js';
import { flagOf, linesOf } from './values.js';

/** By key in lower case. */
type Entry = ReadonlyMap<string, string>;

export function readPushMap(draft: Draft): void {
  const { tree, choices } = draft.site;
  const named = draft.property('pushPublishMapPath');
  const own = draft.path(`${VHOST_HOME}/conf/\${com.wowza.wms.context.Application}/PushPublishMap.txt`);
  const isOn = draft.modules.has('ModulePushPublish');
  const usual = statsOf(own) || !isOn ? own : draft.path(`${VHOST_HOME}/conf/PushPublishMap.txt`);
  const path = named === undefined ? usual : draft.path(named);
  const [text, file] = [tree.text(path), tree.label(path)];
  if (text === undefined && isOn) draft.needsPerson('Its push map is missing.', file);

  for (const [line, number] of linesOf(text ?? '')) {
    const [, stream, object = ''] = /^([^=]*[^=\s])\s*=\s*(\{.*)$/.exec(line) ?? [];
    const entry = entryOf(object);
    const url = entry && urlOf(entry);
    if (stream === undefined || !entry) {
      draft.needsPerson(`Line ${number} is left out, as it is not stream={…}.`, file);
    } else if (url === undefined || stream.includes('*')) {
      const rule = 'a target needs one stream, a host, and the profile rtmp, mpegts or rtp';
      draft.needsPerson(`Line ${number}, for ${stream}, is left out: ${rule}.`, file);
    } else {
      const isStarted = isOn && flagOf(entry.get('enabled')) !== false && choices.relays === 'started';
      const isTaken = draft.plan.pushTargets.some(({ input }) => input.name === entry.get('entryname'));
      const name = isTaken ? undefined : entry.get('entryname') || undefined;
      draft.plan.pushTargets.push({ file, input: { stream, name, url, isStarted } });
      if (!isOn) draft.needsPerson('It has no ModulePushPublish, so its push targets are stopped.', file);
    }
  }
}

function entryOf(text: string): Entry | undefined {
  try {
    const pairs = Object.entries(JSON5.parse<Record<string, string | number | boolean>>(text));
    return new Map(
      pairs.map(([key, value]) => [
        key.toLowerCase(),
        String(value)
          .replace(/\p{Cs}/gu, '\ufffd')
          .trim(),
      ]),
    );
  } catch {
    return undefined;
  }
}

function urlOf(entry: Entry): string | undefined {
  const get = (key: string): string => entry.get(key.toLowerCase()) ?? '';
  if (!get('host')) return undefined;
  const host = isIPv6(get('host')) ? `[${get('host')}]` : get('host');
  switch (get('profile').toLowerCase()) {
    case 'rtmp': {
      const scheme = flagOf(get('sendSSL')) ? 'rtmps' : 'rtmp';
      const login = get('userName') && `${encodeURIComponent(get('userName'))}:${encodeURIComponent(get('password'))}@`;
      const path = [get('application'), get('appInstance'), get('streamName')].filter(Boolean).join('/');
      const query = get('queryString') && `?${get('queryString').replace(/^\?/, '')}`;
      return `${scheme}://${login}${host}${get('port') && `:${get('port')}`}/${path}${query}`;
    }
    case 'mpegts':
      return `udp://${host}:${get('port')}${flagOf(get('rtpWrap')) ? '?rtpWrap' : ''}`;
    case 'rtp':
      return `rtp://${host}:${get('videoPort') || get('port')}`;
    default:
      return undefined;
  }
}
