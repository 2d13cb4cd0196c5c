import { createHmac } from 'node:crypto';
import { expect, it } from 'vitest';
import { answerHandshake, serverHandshake } from './handshake.js';

it.for([1, 100, 1537, 4000])('echoes a plain handshake that comes in pieces of %i bytes', (pieceBytes) => {
  const c1 = Buffer.alloc(1536, 'plain');
  const input = Buffer.concat([Buffer.from([3]), c1, Buffer.alloc(1536), Buffer.from('next')]);
  const handshake = serverHandshake();
  const replies = [];
  for (let at = 0; ; at += pieceBytes) {
    const { reply, rest } = handshake.push(input.subarray(at, at + pieceBytes));
    if (reply) replies.push(reply);
    if (!rest) continue;
    expect(`${rest}${input.subarray(at + pieceBytes)}`).toBe('next');
    break;
  }
  expect(replies.map((reply) => [reply[0], reply.readUInt32BE(5), reply.subarray(1537)])).toEqual([[3, 0, c1]]);
});

it.for([8, 772])('signs S1 in the half, from byte %i, where the client signed C1', (block) => {
  const slotOf = (packet) =>
    block + 4 + ((packet[block] + packet[block + 1] + packet[block + 2] + packet[block + 3]) % 728);
  const digestOf = (packet, key) =>
    createHmac('sha256', key)
      .update(packet.subarray(0, slotOf(packet)))
      .update(packet.subarray(slotOf(packet) + 32))
      .digest();
  const c1 = Buffer.alloc(1536, 'signed');
  digestOf(c1, 'Genuine Adobe Flash Player 001').copy(c1, slotOf(c1));
  const s1 = answerHandshake(c1).subarray(1, 1537);
  expect(s1.subarray(slotOf(s1), slotOf(s1) + 32)).toEqual(digestOf(s1, 'Genuine Adobe Flash Media Server 001'));
});
