import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { GuestDesk } from '../guests/messages.js';
import { claimName, retitle } from '../hub/publishing.js';
import type { Parts } from '../parts.js';
import { answer } from '../repeater/keeper.js';
import type { Member } from '../segments/programme.js';
import { alignLive } from '../sets/live-alignment.js';
import type { Calls } from './messages.js';
import type { Seats } from './seats.js';
import {
  readAddress,
  readAdmission,
  readVisitor,
  sendAddress,
  sendAdmission,
  sendVisitor,
  type SentAddress,
  type SentAdmission,
} from './transfer.js';

export type Answers = {
  [Name in keyof Calls]: (
    ...args: Parameters<Calls[Name]>
  ) => ReturnType<Calls[Name]> | Promise<ReturnType<Calls[Name]>>;
};

/** How the main process answers a worker's calls: with the very code that a node of one process runs. */
export function answersOf(parts: Parts, seats: Seats, desk: GuestDesk): Omit<Answers, 'follow'> {
  const { configuration, gate, modules, supply, packetizers } = parts;
  const admissionOf = (sent: SentAdmission): ReturnType<typeof readAdmission> => readAdmission(configuration, sent);
  const addressOf = (sent: SentAddress): StreamAddress => readAddress(configuration, sent);
  const done = (): undefined => undefined;
  return {
    steer: (visitor) => gate.steer(readVisitor(visitor)),
    greet: async (visitor, isEncoder) => sendVisitor((await gate.greet(readVisitor(visitor), isEncoder)).visitor),
    decide: async (visitor, role) => sendAdmission(await gate.decide(readVisitor(visitor), role)),
    decideRequest: async (visitor, ...rest) => sendAdmission(await gate.decideRequest(readVisitor(visitor), ...rest)),
    peek: (visitor) => gate.peek(readVisitor(visitor)).then((address) => address && sendAddress(address)),
    checkRoom: (admission) => void gate.check(admissionOf(admission)),
    enter: (admission, viewerKey) => seats.enter(admissionOf(admission), viewerKey),
    publish: (admission, wish) => seats.publish(admissionOf(admission), wish),
    claim: (admission) => claimName(parts, admissionOf(admission)).then(done),
    retitle: (admission, title) => void retitle(parts, admissionOf(admission), title),
    ask: (address, question) => answer(supply, addressOf(address), question),
    align: (sent, renditions): ReturnType<Calls['align']> => {
      const set = addressOf(sent);
      const [first, ...others] = renditions.flatMap((name): Member[] => {
        const reel = packetizers.find(set.sibling(name))?.window;
        return reel ? [{ reel, name, choice: {} }] : [];
      });
      const aligned = first ? alignLive(set.key, [first, ...others]) : [];
      return renditions.map((name) => aligned.find((member) => member.name === name)?.offsets);
    },
    mayGoOn: (application, ...rest) => modules.mayGoOn(configuration.needApplication(application), ...rest).then(done),
    contentKey: (application, source, question) =>
      parts.front.keys.find({ ...question, application: configuration.needApplication(application) }, source),
    guestArrive: (application, visitor, introduction) =>
      void desk.arrive(configuration.needApplication(application), readVisitor(visitor), introduction),
    guestAccept: (id) => void desk.accept(id),
    guestStand: (id, standing) => void desk.stand(id, standing),
    guestCall: (id, invocation) => desk.call(id, invocation),
    guestShare: (id, message) => desk.share(id, message).then(done),
    guestAnswer: (...args) => void desk.answer(...args),
    guestLeave: (id, reason) => void desk.leave(id, reason),
    provide: (path, request): ReturnType<Answers['provide']> => {
      const provider = modules.findProvider(path);
      if (!provider) throw new Refusal('notFound', 'No module serves this path.');
      return provider(request);
    },
  };
}
