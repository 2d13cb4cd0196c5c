import type { Protocol } from '#libs/contract/report';
import { isInputError } from '#libs/media/errors';
import type { Application, Configuration } from '../config/configuration.js';
import type { Admission } from '../gate/connection.js';
import { type LimitNotice, LoginRefusal, Refusal, type RefusalReason } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import { type Arrival, plainArrival, type Requested, type Sender, Visitor } from '../gate/visitor.js';

// The gate's objects as plain values, to pass between a node's processes.

export type SentApplication = Readonly<Record<'vhostId' | 'applicationId', string>>;
export type SentAddress = SentApplication & Pick<StreamAddress, 'instance' | 'name' | 'prefix'>;
export type SentVisitor = readonly [Protocol, Arrival, Requested, Sender];
export type SentAdmission = Omit<Admission, 'visitor' | 'address'> & { visitor: SentVisitor; address: SentAddress };

export interface SentRefusal {
  readonly reason: RefusalReason;
  readonly message: string;
  readonly notice?: LimitNotice;
  readonly login?: readonly [challenge: string, isPrompt: boolean];
}

export function sendApplication({ vhost, config }: Application): SentApplication {
  return { vhostId: vhost.config.id, applicationId: config.id };
}

export function sendAddress({ application, instance, name, prefix }: StreamAddress): SentAddress {
  return { ...sendApplication(application), instance, name, prefix };
}

export function readAddress(configuration: Configuration, sent: SentAddress): StreamAddress {
  return StreamAddress.restored(configuration.needApplication(sent), sent);
}

export function sendVisitor(visitor: Visitor): SentVisitor {
  const { protocol, arrival, requested, userAgent, referrer, credentials, isGreeted, clientId } = visitor;
  return [protocol, plainArrival(arrival), requested, { userAgent, referrer, credentials, isGreeted, clientId }];
}

export function readVisitor(sent: SentVisitor): Visitor {
  return new Visitor(...sent);
}

export function sendAdmission(admission: Admission): SentAdmission {
  return { ...admission, visitor: sendVisitor(admission.visitor), address: sendAddress(admission.address) };
}

export function readAdmission(configuration: Configuration, sent: SentAdmission): Admission {
  return { ...sent, visitor: readVisitor(sent.visitor), address: readAddress(configuration, sent.address) };
}

/** Undefined for a fault of our own. */
export function sendRefusal(error: unknown): SentRefusal | undefined {
  if (!(error instanceof Refusal))
    return isInputError(error) ? { reason: 'badOrigin', message: error.message } : undefined;
  const { reason, message, notice } = error;
  return {
    reason,
    message,
    notice,
    login: error instanceof LoginRefusal ? [error.challenge, error.isPrompt] : undefined,
  };
}

export function readRefusal({ reason, message, notice, login }: SentRefusal): Refusal {
  return login ? new LoginRefusal(message, ...login) : new Refusal(reason, message, notice);
}
