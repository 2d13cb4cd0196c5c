import { createHmac } from 'node:crypto';
import { expect, it } from 'vitest';
import { answerHandshake } from './handshake.js';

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
