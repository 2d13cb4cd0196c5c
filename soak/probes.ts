import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { SerialQueue } from '#libs/runtime/serial-queue';

/** Each has an entry that says what it is. */
export type Holdings = Readonly<Record<'descriptors' | 'timers', readonly string[]>>;

export interface Memory {
  /** As the system sees it, before the collection. */
  readonly residentBytes: number;
  /** The heap and all buffers, after a full collection. */
  readonly liveBytes: number;
  readonly cpuSeconds: number;
}

interface Answers {
  holdings: Holdings;
  memory: Memory;
  snapshot: string;
}

/** One process that has loaded probe.js. */
export class Probe {
  private readonly turns = new SerialQueue();

  constructor(
    /** Its command, such as `media`. */
    readonly name: string,
    readonly pid: number,
    private readonly socket: Socket,
    private readonly lines: AsyncIterator<string>,
  ) {}

  /** Undefined once the process has ended. */
  ask<Question extends keyof Answers>(question: Question, file?: string): Promise<Answers[Question] | undefined> {
    return this.turns.run(() => {
      this.socket.write(JSON.stringify({ question, file }));
      return nextValue<Answers[Question]>(this.lines);
    });
  }
}

async function nextValue<T>(lines: AsyncIterator<string>): Promise<T | undefined> {
  const line = await lines.next().catch(() => undefined);
  return line?.done === false ? (JSON.parse(line.value) as T) : undefined;
}

/** Hears from every Node process that is started with its `variables`, and from their children. */
export class Probes {
  readonly running = new Set<Probe>();
  private readonly server = createServer((socket) => void this.greet(socket));

  private constructor(private readonly path: string) {}

  static async listen(path: string): Promise<Probes> {
    const probes = new Probes(path);
    await once(probes.server.listen(path), 'listening');
    return probes;
  }

  get variables(): Record<string, string> {
    const options = `--expose-gc --import=${new URL('probe.js', import.meta.url).href}`;
    return { NODE_OPTIONS: `${options} ${process.env.NODE_OPTIONS ?? ''}`, SOAK_PROBE_SOCKET: this.path };
  }

  /** Leaves out those that have not answered by `deadline`. */
  async askAll<Question extends 'holdings' | 'memory'>(
    question: Question,
    deadline?: Promise<undefined>,
  ): Promise<Map<Probe, Answers[Question]>> {
    const answers = new Map<Probe, Answers[Question]>();
    for (const [probe, asked] of [...this.running].map((each) => [each, each.ask(question)] as const)) {
      const answer = await (deadline ? Promise.race([asked, deadline]) : asked);
      if (answer) answers.set(probe, answer);
    }
    return answers;
  }

  close(): void {
    this.server.close();
  }

  private async greet(socket: Socket): Promise<void> {
    const lines = createInterface(socket.on('error', () => undefined))[Symbol.asyncIterator]();
    const greeting = await nextValue<{ name: string; pid: number }>(lines);
    if (!greeting || socket.destroyed) return;
    const probe = new Probe(greeting.name, greeting.pid, socket, lines);
    this.running.add(probe);
    socket.on('close', () => this.running.delete(probe));
  }
}
