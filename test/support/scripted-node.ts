import { WebSocket } from 'ws';
import { NODE_LINK_PATH } from '#libs/contract/link';
import type { ApiClient } from './api-client.js';
import { until } from './until.js';

const REPORT_INTERVAL_MS = 250;

export const lacks = (what: string) => ({ refusal: { status: 404, message: `There is no ${what}.` } });

/** Speaks the node link, and says what a test tells it to. It shows what the API sends, and to whom. */
export class ScriptedNode {
  server;
  /** By name. */
  readonly vhosts = {};
  readonly commands = [];
  /** Added to each report. */
  reports = {};
  /** By the command's name. One that gives nothing is never answered. */
  answers = {};
  private socket: WebSocket;
  private reporter: NodeJS.Timeout;

  private constructor(
    private readonly api: ApiClient,
    readonly name: string,
  ) {}

  static async link(api: ApiClient, name: string, vhosts: string[]) {
    const node = new ScriptedNode(api, name);
    const { token } = await api.ok('POST', '/nodes', { name, vhosts });
    node.socket = new WebSocket(api.url + NODE_LINK_PATH, { headers: { authorization: `Bearer ${token}` } });
    node.socket.on('message', (data) => node.receive(JSON.parse(data.toString())));
    await until('the link', async () => (await api.ok('GET', `/nodes/${name}`)).appliedVersion !== null);
    node.reporter = setInterval(() => node.report(), REPORT_INTERVAL_MS);
    return node;
  }

  sent(name: string) {
    return this.commands.filter((command) => command.name === name);
  }

  send(message: object) {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(message));
  }

  async close() {
    clearInterval(this.reporter);
    this.socket.terminate();
    await until('the link to end', async () => !(await this.api.ok('GET', `/nodes/${this.name}`)).isConnected);
  }

  private report() {
    const load = { cores: 0, memoryBytes: 0, eventLoopUse: 0 };
    this.send({
      type: 'report',
      report: { load, counts: [], streams: [], relays: [], storageBytes: {}, ...this.reports },
    });
  }

  private receive({ snapshot, change, command, id }) {
    const update = snapshot ?? change;
    if (update) {
      this.server = update.server;
      for (const vhost of update.vhosts) this.vhosts[vhost.name] = vhost;
      this.send({ type: 'applied', version: update.version, problems: [], streamingPort: 0, modules: [] });
    }
    if (!command) return;
    this.commands.push(command);
    const answer = this.answers[command.name]?.(command);
    if (answer) this.send({ type: 'answer', id, ...answer });
  }
}
