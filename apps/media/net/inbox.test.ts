import { Duplex } from 'node:stream';
import { expect, it } from 'vitest';
import { Inbox } from './inbox.js';

/** Each byte is a message, and nothing that is written to the socket ever leaves. */
function open(onMessage) {
  const socket = new Duplex({ read() {}, write() {} }).resume();
  const [queue, errors] = [[], []];
  const reader = { push: (data) => queue.push(...data), next: () => queue.shift() };
  const inbox = new Inbox(socket, reader, { onMessage, onError: (error) => errors.push(error.message) });
  return { socket, inbox, errors };
}

it('holds later messages, and the socket, until one has been dealt with', async () => {
  const seen = [];
  let finish;
  const { socket, inbox } = open((message) => {
    seen.push(message);
    return message === 1 ? new Promise((resolve) => (finish = resolve)) : undefined;
  });
  inbox.push(Buffer.from([1, 2]));
  inbox.push(Buffer.from([3]));
  expect([seen, socket.isPaused()]).toEqual([[1], true]);
  finish();
  await expect.poll(() => [seen, socket.isPaused()]).toEqual([[1, 2, 3], false]);
});

it('cuts off a peer that asks and never reads the replies', () => {
  const { socket, inbox, errors } = open(() => {
    inbox.noteReply();
    socket.write('reply');
  });
  inbox.push(Buffer.alloc(1024, 1));
  expect(errors).toEqual([]);
  inbox.push(Buffer.alloc(8, 1));
  expect(errors).toEqual(['It has left more than the limit of 1024 replies unread.']);
});
