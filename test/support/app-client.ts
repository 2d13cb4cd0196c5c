import { encodedCommand } from '#libs/protocols/rtmp/command';
import { decodeValue, encodeValue, readSharedObject, writeSharedObject } from '#libs/protocols/rtmp/shared-object';
import { RtmpClient } from './rtmp-client.js';
import { until } from './until.js';

/** What a Flash client does beside streaming: it answers pings and calls, and keeps copies of shared objects. */
export class AppClient {
  /** By method. One that it doesn't have is never answered. */
  readonly handlers = {};
  answersPings = true;
  connected;

  private constructor(
    readonly rtmp: RtmpClient,
    private readonly encoding: 0 | 3,
  ) {
    let seen = 0;
    let called = 0;
    rtmp.socket.on('data', () => {
      for (const { type, body } of rtmp.messages.slice(seen)) {
        if (type === 4 && body.readUInt16BE(0) === 6 && this.answersPings)
          rtmp.send([{ type, timestampMs: 0, body: Buffer.concat([Buffer.from([0, 7]), body.subarray(2)]) }], 0);
      }
      const { commands } = rtmp;
      for (const { name, transactionId, args } of commands.slice(called))
        if (this.handlers[name])
          this.write(encodedCommand(encoding, '_result', transactionId, [this.handlers[name](...args)]));
      [seen, called] = [rtmp.messages.length, commands.length];
    });
  }

  static async open(port: number, app: string, { encoding = 0 as 0 | 3, params = [], ...object } = {}) {
    const client = new AppClient(await RtmpClient.open(port), encoding);
    client.connected = await client.rtmp.call('connect', { app, objectEncoding: encoding, ...object }, ...params);
    return client;
  }

  write({ type, parts }) {
    this.rtmp.send([{ type, timestampMs: 0, body: Buffer.concat(parts) }], 0);
  }

  /** The result, or the error's information. */
  async call(name: string, ...args) {
    return (await this.rtmp.call(name, null, ...args))?.args[0];
  }

  /** The arguments of each call that the server has made to a method. */
  callsTo(method: string) {
    return this.rtmp.commands.filter(({ name }) => name === method).map(({ args }) => args);
  }

  /** Waits until the object has come, or has been refused. */
  async use(name: string, isPersistent = false) {
    const object = new RemoteObject(this, name, isPersistent, this.encoding);
    await object.ask({ type: 'use' });
    return object;
  }
}

class RemoteObject {
  constructor(
    private readonly client: AppClient,
    private readonly name: string,
    private readonly isPersistent: boolean,
    private readonly encoding: 0 | 3,
  ) {}

  get messages() {
    return this.client.rtmp.messages
      .filter(({ type }) => type === (this.encoding === 3 ? 16 : 19))
      .map((message) => readSharedObject(message, 32))
      .filter(({ name }) => name === this.name);
  }

  get events() {
    return this.messages.flatMap(({ events }) => events);
  }

  /** The slots as the server has told them, without the client's own changes. */
  get data() {
    const slots = new Map();
    for (const event of this.events) {
      if (event.type === 'clear') slots.clear();
      if (event.type === 'remove') slots.delete(event.slot);
      if (event.type === 'change') slots.set(event.slot, decodeValue(event.value));
    }
    return Object.fromEntries(slots);
  }

  get sent() {
    return this.events.flatMap((event) => (event.type === 'send' ? [event.values.map(decodeValue)] : []));
  }

  get faults() {
    return this.events.flatMap((event) => (event.type === 'status' ? event.code.replace('SharedObject.', '') : []));
  }

  /** Returns once the server has dealt with the events, or has hung up. */
  async ask(...events) {
    const { name, isPersistent, client } = this;
    client.write(writeSharedObject({ name, isPersistent, version: 0, events }, this.encoding));
    await client.call('getClientID');
  }

  set(slot: string, value) {
    return this.ask({ type: 'requestChange', slot, value: encodeValue(value, this.encoding) });
  }

  send(...values) {
    return this.ask({ type: 'send', values: values.map((value) => encodeValue(value, this.encoding)) });
  }

  has(slot: string) {
    return until(`the slot ${slot}`, () => slot in this.data);
  }
}
