import type { Limits } from '#libs/runtime/limits';
import type { LiveStream } from '../hub/live-stream.js';
import { Broadcast } from './broadcast.js';
import type { Viewer } from './viewer.js';
import type { WireFormat } from './wire-format.js';

/** A broadcast exists only while it has viewers, so a format that nobody asks for costs nothing. */
export class Broadcasts {
  private readonly byKey = new Map<string, Broadcast>();

  constructor(private readonly limits: Limits) {}

  find(stream: LiveStream, formatKey: string): Broadcast | undefined {
    return this.byKey.get(`${formatKey} ${stream.address.key}`);
  }

  /** The caller removes the viewer from the broadcast when it goes. */
  join(stream: LiveStream, format: WireFormat, viewer: Viewer): Broadcast {
    const key = `${format.key} ${stream.address.key}`;
    const broadcast = this.byKey.get(key) ?? new Broadcast(stream, format, this.limits, () => this.byKey.delete(key));
    this.byKey.set(key, broadcast);
    try {
      broadcast.play(viewer);
    } catch (error) {
      broadcast.remove(viewer);
      viewer.connection.release('An internal error.');
      throw error;
    }
    return broadcast;
  }
}
