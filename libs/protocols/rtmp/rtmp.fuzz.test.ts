import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { writeAmf, writeSwitchedAmf } from '#libs/formats/amf0/writer';
import { writeFlvTag } from '#libs/formats/flv/tag';
import { Chunker } from '../../../test/support/chunker.js';
import { awkwardText, mutated, mutatedText, readLengths, split } from '../../../test/support/mutations.js';
import { forAll, unlessRefused } from '../../../test/support/properties.js';
import { ciphersOf, encryptedGreeting } from '../../../test/support/rtmpe.js';
import { connectAddress, connectOptions, connectSender, isEncoder, splitPath, streamAddress } from './address.js';
import { ADOBE_REFUSALS, adobeResponse, adobeSecret, nextAdobeQuery, readAdobeAnswer } from './adobe-login.js';
import { ChunkReader } from './chunk-reader.js';
import { writeChunks } from './chunk-writer.js';
import { command, encodedCommand, readCommand } from './command.js';
import { Acknowledger, answerUserControl, readBufferLength, setBufferLength, userControl } from './control.js';
import { clientHandshake, serverHandshake } from './handshake.js';
import { mediaTags } from './media-tags.js';
import { MessageType } from './message.js';
import { encryptedHandshake } from './rtmpe.js';
import { readTunnelCommand, RTMPT_TYPE } from './rtmpt.js';
import { decodeValue, encodeValue, readSharedObject, writeSharedObject } from './shared-object.js';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const message = (type: number, body: Buffer) => ({ type, streamId: 1, timestampMs: 0, body });
const received = ({ parts, ...fields }) => ({ ...fields, body: Buffer.concat(parts) });
const text = fc.string({ unit: 'binary' });
const uint32 = fc.nat(2 ** 32 - 1);
const encoding = fc.constantFrom(0, 3);
const { value: amfValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.constantFrom(null, undefined), fc.boolean(), fc.integer(), fc.double(), text),
    fc.oneof(fc.date(), fc.uint8Array(), fc.int32Array(), fc.uint32Array(), fc.float64Array()),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.string({ maxLength: 2 }), tie('value'), { maxKeys: 4, noNullPrototype: true }),
    fc.array(fc.tuple(fc.integer(), tie('value')), { maxLength: 3 }).map((pairs) => new Map(pairs)),
  ),
}));

describe('AMF', () => {
  const readAll = (bytes: Buffer) => new AmfReader(bytes, 32).readAll();

  it('reads back what was written, for a peer of either version', async () => {
    const roundTrip = (value) => {
      for (const write of [writeAmf, writeSwitchedAmf]) expect(readAll(write(value, value))).toEqual([value, value]);
    };
    roundTrip(['x'.repeat(70_000), { ['k'.repeat(70_000)]: 1 }]);
    await forAll(amfValue, roundTrip, 40);
  });

  it('refuses a damaged message, or reads what it can write and read again', async () => {
    // What our writers never make: references of all kinds, and classes.
    const referring = [
      hex('10 0001 54 0001 61 0a 00000002 05 05 000009 0a 00000002 07 0000 07 0001 07 0002'),
      hex('11 09 0b 01 0a13 0354 0361 060362 0a01 0604 0a02 0801 0000000000000000 1003 01 0600 0a04'),
      Buffer.concat([hex('11 0a 07 43'), Buffer.from('flex.messaging.io.ArrayCollection'), hex('09 03 0361 03 01 02')]),
    ];
    const written = fc.array(amfValue, { minLength: 1, maxLength: 3 }).map((values) => writeSwitchedAmf(...values));
    const words = ['07 0000', '11', '0900', '0a01', '0600', '090301', '0a 00000001', '000009'].map(hex);
    await forAll(
      mutated(fc.oneof(fc.constantFrom(...referring), written), { words }),
      (bytes) => {
        const values = unlessRefused(() => readAll(bytes)) ?? [];
        for (const write of [writeAmf, writeSwitchedAmf]) expect(readAll(write(...values))).toEqual(values);
      },
      140,
    );
  });
});

describe('the handshake', () => {
  /** What one side sends, and what it passes on as following the handshake. */
  function shake(side, reads: Buffer[]) {
    const [replies, after] = [[], []];
    for (const read of reads) {
      const { reply, rest } = after.length > 0 ? { rest: read } : side.push(read);
      if (reply) replies.push(reply);
      if (rest) after.push(rest);
    }
    return { reply: Buffer.concat(replies), after: Buffer.concat(after).toString() };
  }
  const followed = (bytes: Buffer) => Buffer.concat([bytes, Buffer.from('next')]);

  it("echoes each side's packet, however the bytes are cut", async () => {
    await forAll(
      readLengths,
      (lengths) => {
        const client = clientHandshake();
        const server = shake(serverHandshake(), split(followed(Buffer.concat([client.opening], 3073)), lengths));
        const answer = shake(client, split(followed(server.reply), lengths));
        expect([server.reply[0], server.reply.readUInt32BE(5), server.after, answer.after]).toEqual([
          3,
          0,
          'next',
          'next',
        ]);
        expect(server.reply.toString('hex', 1537)).toBe(client.opening.toString('hex', 1));
        expect(answer.reply.toString('hex')).toBe(server.reply.toString('hex', 1, 1537));
      },
      10,
    );
  });

  it('agrees on ciphers in RTMPE, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(fc.constantFrom(6, 8, 9), fc.constantFrom(8, 772), readLengths),
      ([version, block, lengths]) => {
        let ciphers;
        const bytes = followed(Buffer.concat([encryptedGreeting(version, block)], 3073));
        const { reply, after } = shake(
          encryptedHandshake((made) => (ciphers = made)),
          split(bytes, lengths),
        );
        expect(ciphers.incoming.apply(ciphersOf(reply).outgoing.apply(Buffer.from(after))).toString()).toBe('next');
      },
      10,
    );
  });

  it('answers a damaged greeting in full, or refuses it', async () => {
    const sides = { 3: serverHandshake, 6: () => encryptedHandshake(() => undefined) };
    await forAll(
      mutated([3, 6].map((version) => Buffer.concat([encryptedGreeting(version)], 3073))),
      (bytes) => {
        const done = unlessRefused(() => shake((sides[bytes[0]] ?? serverHandshake)(), [bytes]));
        if (done) expect(done.reply).toHaveLength(bytes.length > 1536 ? 3073 : 0);
      },
      20,
    );
  });
});

describe('chunks', () => {
  const shown = ({ body, ...fields }) => ({ ...fields, body: body.toString('hex') });
  /** The messages up to the first fault, if there is one. */
  function read(reads: Buffer[]) {
    const [reader, messages] = [new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 }), []];
    const isWhole = unlessRefused(() => {
      for (const bytes of reads) {
        reader.push(bytes);
        for (let next; (next = reader.next());) messages.push(next);
      }
      return true;
    });
    return { messages: messages.map(shown), isWhole };
  }

  const messages = fc.array(
    fc.record({
      type: fc.constantFrom(8, 9, 18),
      streamId: fc.constantFrom(1, 1, 1, 2),
      timestampMs: fc.constantFrom(0, 40, 80, 120, 0xfffffe, 0xffffff, 0x1000000, 0x2000000, 0x3000000, 0xfffffff0),
      body: fc.constantFrom(0, 1, 127, 128, 129, 300).map((length) => Buffer.alloc(length, 'payload')),
    }),
    { minLength: 1, maxLength: 12 },
  );
  const style = fc.record({
    usesDeltas: fc.boolean(),
    repeatsExtendedTimestamp: fc.boolean(),
    firstChunkStream: fc.constantFrom(2, 70, 400),
  });
  const sent = fc.tuple(messages, style, fc.constantFrom(7, 128, 4096)).map(([some, chosen, chunkSize]) => {
    const [all, chunker] = [[...some, message(20, Buffer.from('end'))], Object.assign(new Chunker(), chosen)];
    const opening = chunker.write(message(MessageType.setChunkSize, Buffer.of(0, 0, chunkSize >> 8, chunkSize)));
    chunker.chunkSize = chunkSize;
    return { all, bytes: Buffer.concat([opening, ...all.map((each) => chunker.write(each))]) };
  });

  it('are read in every header form, however the bytes are cut', async () => {
    await forAll(
      fc.tuple(sent, readLengths),
      ([{ all, bytes }, lengths]) => {
        expect(read(split(bytes, lengths))).toEqual({ messages: all.map(shown), isWhole: true });
      },
      40,
    );
  });

  it('are written as an independent writer does', async () => {
    await forAll(
      fc.tuple(messages, fc.integer({ min: 1, max: 300 })),
      ([[{ body, ...fields }], chunkSize]) => {
        const bytes = Buffer.concat(
          writeChunks({ ...fields, parts: [body.subarray(0, 5), body.subarray(5)] }, chunkSize),
        );
        const other = Object.assign(new Chunker(), { chunkSize, firstChunkStream: bytes[0] - fields.type });
        expect(bytes.toString('hex')).toBe(other.write({ ...fields, body }).toString('hex'));
      },
      40,
    );
  });

  it('give the same messages or the same refusal when damaged, however the bytes are cut', async () => {
    const landmarks = (bytes: Buffer) =>
      [...bytes.keys()].filter((at) => !'payload'.includes(bytes.toString('latin1', at, at + 1)));
    const words = [new Chunker().write(message(MessageType.abort, hex('0000000b')))];
    await forAll(
      fc.tuple(
        mutated(
          sent.map(({ bytes }) => bytes),
          { words, landmarks },
        ),
        readLengths,
      ),
      ([bytes, lengths]) => {
        expect(read(split(bytes, lengths))).toEqual(read([Buffer.from(bytes)]));
      },
      40,
    );
  });
});

describe('messages', () => {
  const values = fc.array(amfValue, { maxLength: 2 });
  const sharedObject = encoding.chain((version) => {
    const value = amfValue.map((each) => encodeValue(each, version));
    const event = fc.oneof(
      fc.record({ type: fc.constantFrom('use', 'release', 'clear', 'useSuccess') }),
      fc.record({ type: fc.constantFrom('requestChange', 'change'), slot: text, value }),
      fc.record({ type: fc.constantFrom('success', 'remove', 'requestRemove'), slot: text }),
      fc.record({ type: fc.constant('send'), values: fc.array(value, { maxLength: 2 }) }),
      fc.record({ type: fc.constant('status'), code: text, level: text }),
    );
    const events = fc.array(event, { minLength: 1, maxLength: 4 });
    return fc.tuple(
      fc.record({ name: text, version: uint32, isPersistent: fc.boolean(), events }),
      fc.constant(version),
    );
  });
  const decoded = ({ events, ...fields }) => ({
    ...fields,
    events: events.map((event) => ({
      ...event,
      value: event.value && decodeValue(event.value),
      values: event.values?.map(decodeValue),
    })),
  });
  const passedOn = (object, version) => decoded(readSharedObject(received(writeSharedObject(object, version)), 32));

  it('carry a call in either version of AMF', async () => {
    await forAll(
      fc.tuple(encoding, text, fc.double(), values),
      ([version, name, transactionId, args]) => {
        const read = readCommand(received(encodedCommand(version, name, transactionId, args)), 32);
        expect(read).toEqual({ name, transactionId, streamId: 0, object: null, args });
      },
      40,
    );
  });

  it("carry a shared object's events to a peer of either version", async () => {
    await forAll(
      fc.tuple(sharedObject, encoding),
      ([[object], version]) => {
        expect(passedOn(object, version)).toEqual(decoded(object));
      },
      40,
    );
  });

  it("refuse a damaged shared object's message, or pass on what it says", async () => {
    const sent = sharedObject.chain(([object, version]) => {
      const { type, body } = received(writeSharedObject(object, version));
      return mutated([body]).map((damaged) => message(type, damaged));
    });
    await forAll(
      fc.tuple(sent, encoding),
      ([damaged, version]) => {
        const object = unlessRefused(() => readSharedObject(damaged, 32));
        if (object) expect(passedOn(object, version)).toEqual(decoded(object));
      },
      40,
    );
  });

  it('carry pings and buffer lengths', async () => {
    await forAll(
      fc.tuple(uint32, uint32),
      ([streamId, bufferMs]) => {
        expect(readBufferLength(received(setBufferLength(streamId, bufferMs)))).toEqual({ streamId, bufferMs });
        expect(answerUserControl(received(userControl(6, bufferMs)))).toEqual(userControl(7, bufferMs));
      },
      10,
    );
  });

  it('give a value or a refusal when a command, a control message or an aggregate is damaged', async () => {
    const connect = { app: 'live/a?key=1', tcUrl: 'rtmp://u@host:1935/live?b', flashVer: 'FMLE/3', objectEncoding: 3 };
    const tags = [0, 40].flatMap((timestampMs) => writeFlvTag({ type: 9, timestampMs, parts: [hex('17 01 000000')] }));
    const readers = [
      [
        command(0, 'connect', 1, connect, 'cam?c').parts,
        (body) => {
          const { object, args } = readCommand(message(MessageType.command, body), 32);
          return [
            streamAddress(connectAddress(object), args[0]),
            connectSender(object),
            connectOptions(object),
            isEncoder(object),
          ];
        },
      ],
      [setBufferLength(1, 100).parts, (body) => readBufferLength({ body })],
      [userControl(6, 1).parts, (body) => [answerUserControl({ body }), new Acknowledger().setWindow({ body })]],
      [tags, (body) => [...mediaTags(message(MessageType.aggregate, body))]],
    ];
    const cases = readers.map(([parts, read]) => fc.tuple(mutated([Buffer.concat(parts)]), fc.constant(read)));
    await forAll(fc.oneof(...cases), ([body, read]) => unlessRefused(() => read(body)), 140);
  });
});

describe('addresses', () => {
  it("carry Adobe's login from our client to our server", async () => {
    const word = fc.stringMatching(/^[\w.-]{1,20}$/);
    await forAll(
      fc.tuple(word, awkwardText, word, word),
      ([username, password, salt, nonce]) => {
        const login = { username, password };
        const answer = readAdobeAnswer([nextAdobeQuery(ADOBE_REFUSALS.challenge(username, salt, nonce), login)]);
        const response = adobeResponse(adobeSecret(login, salt), nonce, answer.challenge);
        expect(answer).toMatchObject({ user: username, opaque: nonce, response });
      },
      10,
    );
  });

  it('are read from any text, and no part of a path holds a slash or a query', async () => {
    const samples = [
      'rtmp://u:p@host/live/_definst_/mp4:a/b?authmod=adobe&user=a&response=AA==',
      'http://host/send/a1/17?b',
      ADOBE_REFUSALS.challenge('a', 'b', 'c'),
    ];
    await forAll(
      mutatedText(samples, [...'/?&@=']).map(String),
      (given) => {
        const { segments, queries } = streamAddress(connectAddress({ tcUrl: given }), splitPath(given).name);
        expect(segments.join('')).not.toMatch(/[/?]/);
        readAdobeAnswer(queries);
        nextAdobeQuery(given, { username: 'a', password: 'b' });
        expect(readTunnelCommand('POST', given, RTMPT_TYPE)?.id ?? '').toMatch(/^\w*$/);
      },
      40,
    );
  });
});
