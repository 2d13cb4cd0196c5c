import { SAMPLE_FILE } from '#libs/contract/content';
import type { ApiMessage, NodeMessage, NodeProblem, NodeTraits } from '#libs/contract/link';
import { applyChange, type Snapshot } from '#libs/contract/snapshot';
import { packageFile } from '#libs/runtime/built';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import type { Parts } from '../parts.js';
import type { Vhost } from './configuration.js';

/** A version that could not be stored is applied again too, as its folders may be missing. That takes milliseconds. */
const RETRY_MS = 3000;

/** Keeps a node in step with the API's versions, and touches only what each one changes. */
export class Follower {
  private readonly turns = new SerialQueue();
  /** The newest version that has come, which may not be in force yet. */
  private latest: Snapshot | undefined;
  private problems: NodeProblem[] = [];
  private retryAtMs = Infinity;
  private isStopped = false;
  private running = new Set<Vhost>();

  constructor(
    private readonly parts: Parts,
    private readonly send: (message: NodeMessage) => void,
    private readonly log: Log,
    private readonly traits: NodeTraits,
  ) {}

  /** Versions that come while one is being applied are applied, stored and acknowledged as one. */
  receive(message: Extract<ApiMessage, { type: 'snapshot' | 'change' }>): Promise<void> {
    this.latest =
      message.type === 'snapshot' ? message.snapshot : this.latest && applyChange(this.latest, message.change);
    return this.turns.run(async () => {
      const snapshot = this.latest;
      if (!snapshot || snapshot === this.parts.configuration.snapshot) return;
      const isFirstEver = !this.parts.configuration.snapshot;
      const problems = await this.apply(snapshot);
      if (isFirstEver) await this.parts.storage.seed(packageFile(`assets/${SAMPLE_FILE}`), SAMPLE_FILE);
      await this.storeAndAcknowledge(snapshot, problems);
    });
  }

  /** For the regular tick. A node that started from an older snapshot would undo changes that were answered. */
  retryStoring(): void {
    if (performance.now() < this.retryAtMs) return;
    this.retryAtMs = Infinity;
    void this.turns.run(async () => {
      const { snapshot } = this.parts.configuration;
      if (snapshot && !this.isStopped) await this.storeAndAcknowledge(snapshot, await this.apply(snapshot));
    });
  }

  async apply(snapshot: Snapshot): Promise<NodeProblem[]> {
    const { configuration, gate, hub, packetizers, census, hostPorts, storage, accessLog, recording } = this.parts;
    const isFirst = !configuration.snapshot;
    configuration.apply(snapshot);
    if (isFirst) accessLog.write('server-start', {});
    this.parts.workers?.configure();
    this.parts.relays.review();
    gate.review();
    hub.review();
    this.parts.transcoding.live.review();
    packetizers.review(hub.streams);
    for (const stream of hub.streams) recording.review(stream);
    census.retain(new Set(snapshot.vhosts.map(({ id }) => id)));
    this.logRunning(configuration.vhosts.filter(({ config }) => config.isRunning));
    const problems = this.parts.modules.review(configuration);
    await this.parts.workers?.sync();
    return [
      ...problems,
      ...this.parts.countries.problemsOf(configuration.applications),
      ...(await hostPorts.apply(snapshot.vhosts.filter(({ isRunning }) => isRunning))),
      ...(await storage.prepare()),
    ];
  }

  /** Runs `closeDown` when no version is half applied. */
  async stop(closeDown: () => Promise<void>): Promise<void> {
    this.isStopped = true;
    await this.turns.run(closeDown);
    this.logRunning([]);
    this.parts.accessLog.write('server-stop', {});
  }

  /** The acknowledgement follows the write to disk, so that a change that was answered survives the node. */
  private async storeAndAcknowledge(snapshot: Snapshot, problems: NodeProblem[]): Promise<void> {
    const { store, sharedPort, modules } = this.parts;
    this.retryAtMs = Infinity;
    await store.save(snapshot).catch((error: unknown) => {
      this.retryAtMs = performance.now() + RETRY_MS;
      problems.push({ message: `The snapshot could not be stored: ${causeOf(error)}.` });
    });
    const known = this.problems.map(({ message }) => message);
    for (const { vhostId, message } of problems) if (!known.includes(message)) this.log.error({ vhostId }, message);
    this.problems = problems;
    this.send({
      type: 'applied',
      version: snapshot.version,
      problems,
      streamingPort: sharedPort.number,
      modules: modules.descriptions,
      traits: this.traits,
    });
  }

  private logRunning(vhosts: Vhost[]): void {
    const before = this.running;
    this.running = new Set(vhosts);
    for (const vhost of before) if (!this.running.has(vhost)) this.parts.accessLog.write('vhost-stop', { vhost });
    for (const vhost of vhosts) if (!before.has(vhost)) this.parts.accessLog.write('vhost-start', { vhost });
  }
}
