import { beforeAll, onTestFinished } from 'vitest';
import type { ApiClient } from './api-client.js';
import { backendOf } from './backend.js';
import { scratchPath } from './scratch.js';
import { ScriptedNode } from './scripted-node.js';
import { Millrace } from './server.js';

export const ABLE = { ffmpegVersion: '7.1', encoders: ['software'], drawsText: true, capacity: 4 };
export const UNABLE = { ffmpegVersion: null, encoders: [], drawsText: false, capacity: 4 };
export const probing = (abilities: object) => () => ({ transcoder: { abilities } });

/** Logged in as admin, once the file has called `useControlPlane`. */
export let api: ApiClient;
let count = 0;

/** An API with no node, for a test file. The file fails if it logged an error. */
export function useControlPlane() {
  beforeAll(async () => {
    const data = scratchPath('api');
    const control = await new Millrace(['api', '--data', data, '--admin-port', '0'], await backendOf(data)).ready();
    api = await control.admin();
    return async () => {
      await control.kill('SIGTERM');
      if (control.logs.some(({ level }) => level === 'error')) throw new Error(control.stderr);
    };
  });
}

/** A vhost with the application `live`, and nodes that carry it alone. */
export async function site(nodeCount = 1) {
  const name = `site${count++}`;
  const { id: vhostId } = await api.ok('POST', '/vhosts', { name });
  const [path, app] = [`/vhosts/${name}`, `/vhosts/${name}/applications/live`];
  const { id: applicationId } = await api.ok('POST', `${path}/applications`, { name: 'live', streamType: 'live' });
  const nodes: ScriptedNode[] = [];
  for (let at = 0; at < nodeCount; at++) {
    const node = await ScriptedNode.link(api, `${name}-node${at}`, [name]);
    node.answers.probe = probing(ABLE);
    onTestFinished(() => node.close());
    nodes.push(node);
  }
  const ids = { vhostId, applicationId };
  return {
    name,
    path,
    app,
    templates: `${path}/transcoder-templates`,
    ids,
    place: { ...ids, vhost: name, application: 'live', instance: '_definst_' },
    nodes,
    tenant: () => api.as(name, 'tenant', name),
    /** The application as the first node has it. */
    config: () => nodes[0].vhosts[name].applications.find((each) => each.name === 'live'),
  };
}

export async function refusal(method: string, path: string, body?: object) {
  const reply = await api.rest(method, path, body);
  return `${reply.status} ${reply.body.detail}`;
}
