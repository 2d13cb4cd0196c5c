import type { NodeProblem } from '#libs/contract/link';
import type { VhostConfig } from '#libs/contract/snapshot';
import { causeOf } from '#libs/runtime/startup-error';
import type { StreamingPort } from './streaming-port.js';

/** The ports that vhosts have for themselves. They open and close as snapshots say. */
export class HostPorts {
  private readonly open = new Map<string, StreamingPort>();

  constructor(private readonly makePort: (ownerId: string) => StreamingPort) {}

  /** Returns a problem for each port that could not be opened. The next call tries those again. */
  async apply(vhosts: readonly VhostConfig[]): Promise<NodeProblem[]> {
    const wanted = new Map<string, { vhost: VhostConfig; address: string; port: number }>(
      vhosts.flatMap((vhost) =>
        vhost.hostPorts.map(
          ({ address, port }) => [`${vhost.id} ${address} ${port}`, { vhost, address, port }] as const,
        ),
      ),
    );
    for (const [key, streamingPort] of this.open) {
      if (wanted.has(key)) continue;
      this.open.delete(key);
      await streamingPort.close(0);
    }

    const problems: NodeProblem[] = [];
    for (const [key, { vhost, address, port }] of wanted) {
      if (this.open.has(key)) continue;
      const streamingPort = this.makePort(vhost.id);
      try {
        await streamingPort.open({ host: address === '*' ? undefined : address, port });
        this.open.set(key, streamingPort);
      } catch (error) {
        problems.push({ vhostId: vhost.id, message: causeOf(error) });
      }
    }
    return problems;
  }

  async close(graceMs: number): Promise<void> {
    await Promise.all([...this.open.values()].map((port) => port.close(graceMs)));
    this.open.clear();
  }
}
