import { backendOf } from './backend.js';
import { scratchPath } from './scratch.js';
import { freePort, LOOPBACK, Millrace } from './server.js';

/** An API and a node, each started by its own command with a folder of its own. */
export async function separateProcesses() {
  const [apiData, nodeData, adminPort] = [scratchPath('api'), scratchPath('node'), await freePort()];
  const backend = await backendOf(apiData);
  const startApi = () => new Millrace(['api', '--data', apiData, '--admin-port', String(adminPort)], backend).ready();
  const control = await startApi();
  const api = await control.admin();
  const { token } = await api.ok('POST', '/nodes', { name: 'edge' });
  const startNode = (withToken = token, ...flags: string[]) =>
    new Millrace(['media', '--data', nodeData, ...LOOPBACK, '--api', control.adminUrl, '--token', withToken, ...flags]);
  const linked = () => api.ok('GET', '/nodes/edge');
  return { control, api, startApi, startNode, linked, nodeData };
}
