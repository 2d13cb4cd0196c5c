import { isDeepStrictEqual } from 'node:util';
import type { INestApplicationContext } from '@nestjs/common';
import { type EntityManager, Like } from 'typeorm';
import { PERMISSIONS, type Principal } from '../../access/principal.js';
import { AuditEntryEntity } from '../../audit/audit-entry.entity.js';
import { COMMAND_LINE } from '../../audit/audit.js';
import { Problem } from '../../http/problem.js';
import { checked } from '../../schema/checked.js';
import type { Report } from '../report.js';

export const IMPORTER: Principal = {
  ...COMMAND_LINE,
  username: '(import)',
  userId: '',
  permissions: PERMISSIONS,
  vhostId: null,
};

const KINDS = [
  'vhost',
  'application',
  'publisher',
  'source',
  'push-target',
  'channel',
  'transcoder-template',
  'user',
] as const;
export type Kind = (typeof KINDS)[number];

type Deed = Pick<AuditEntryEntity, 'action' | 'username'>;

class Unchanged extends Error {}

/** One import's transaction. */
export class Session {
  private constructor(
    readonly manager: EntityManager,
    readonly services: INestApplicationContext,
    readonly report: Report,
    private readonly lastDeeds: ReadonlyMap<string, Deed>,
  ) {}

  static async open(manager: EntityManager, services: INestApplicationContext, report: Report): Promise<Session> {
    const entries = await manager.find(AuditEntryEntity, {
      select: { action: true, target: true, username: true },
      where: KINDS.map((kind) => ({ action: Like(`${kind}.%`) })),
      order: { id: 'ASC' },
    });
    const deeds = new Map(entries.map((entry) => [`${entry.action.replace(/\..*/, '')} ${entry.target}`, entry]));
    return new Session(manager, services, report, deeds);
  }

  /** What someone did to it last, by the audit log. Undefined where nobody has, or an import has since. */
  editOf(kind: Kind, ...names: string[]): string | undefined {
    const deed = this.lastDeeds.get(`${kind} ${names.join('/')}`);
    return deed?.username === IMPORTER.username ? undefined : deed?.action.slice(kind.length + 1);
  }

  /** As the body of a request is checked. */
  checked<Input extends object>(metatype: new () => Input, input: Input, changes: Partial<Input> = {}): Promise<Input> {
    return checked(metatype, JSON.parse(JSON.stringify({ ...input, ...changes })) as object);
  }

  /** Gives the API's refusal, if there is one, and then nothing of `work` stays. */
  async refusalOf(work: () => Promise<unknown>): Promise<Problem | undefined> {
    try {
      await this.manager.transaction(work);
      return undefined;
    } catch (error) {
      if (error instanceof Problem) return error;
      throw error;
    }
  }

  /** A write that changes nothing leaves no new version and no audit entry. */
  async rewrite(read: () => Promise<object | null>, write: () => Promise<unknown>): Promise<void> {
    const state = async (): Promise<object> => ({ ...(await read()), version: 0 });
    const before = await state();
    try {
      await this.manager.transaction(async () => {
        await write();
        if (isDeepStrictEqual(before, await state())) throw new Unchanged();
      });
    } catch (error) {
      if (!(error instanceof Unchanged)) throw error;
    }
  }

  /** Makes or renews one thing, and reports what became of it. */
  async carry(file: string, subject: string, edit: string | undefined, work: () => Promise<unknown>): Promise<boolean> {
    if (edit !== undefined) {
      this.report.noEffect(file, `${subject} has been ${edit === 'delete' ? 'deleted' : 'set'} here, and stays so.`);
      return false;
    }
    const refusal = await this.refusalOf(work);
    if (refusal) this.report.needsPerson(file, `${subject} is left out. ${sentenceOf(refusal)}`);
    else this.report.carriedOver(file, `${subject}.`);
    return !refusal;
  }
}

export function sentenceOf({ message }: Problem): string {
  return message.replace(/\.?$/, '.');
}
