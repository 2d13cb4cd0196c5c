import { Injectable } from '@nestjs/common';
import { DataSource, type EntityManager } from 'typeorm';
import { complainer } from '#libs/runtime/complaints';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { ApiOptions } from '../options.js';
import type { Outage } from './outage.js';
import { isPostgres, takeTurn } from './postgres.js';
import { outageBehind } from './postgres-driver.js';
import { diskFaultBehind } from './sqlite-driver.js';

type Work<T> = (manager: EntityManager) => Promise<T>;

/**
 * Writes take turns, so a service may check a rule and then write. SQLite has one connection, on which two open
 * transactions would become one. On PostgreSQL the processes take turns too.
 */
@Injectable()
export class Database {
  private readonly turns = new SerialQueue();
  private lastOutage: Outage | undefined;
  private readonly complain: ((message: string) => void) | undefined;

  /** @param options only a server has them, and a log. */
  constructor(
    private readonly dataSource: DataSource,
    options?: ApiOptions,
  ) {
    this.complain = options && complainer(options.log);
  }

  /** For reads only. */
  get reader(): EntityManager {
    return this.dataSource.manager;
  }

  /** @param afterCommit runs before any later transaction of this process begins. */
  transaction<T>(work: Work<T>, afterCommit?: (result: T) => void): Promise<T> {
    const write: Work<T> = async (manager) => {
      await takeTurn(manager);
      return work(manager);
    };
    return this.inTurn(() => this.dataSource.transaction(write), afterCommit);
  }

  /** Reads the database as it was at one moment. It takes its turn among this process's writes, and holds up no others. */
  view<T>(work: Work<T>, use: (result: T) => void): Promise<T> {
    const { dataSource, reader } = this;
    return this.inTurn(
      () => (isPostgres(reader) ? dataSource.transaction('REPEATABLE READ', work) : dataSource.transaction(work)),
      use,
    );
  }

  private inTurn<T>(transact: () => Promise<T>, then?: (result: T) => void): Promise<T> {
    const earlierOutage = this.lastOutage;
    return this.turns.run(async () => {
      // Or each in the queue would wait out a timeout of its own, one after the other.
      if (this.lastOutage && this.lastOutage !== earlierOutage) throw this.lastOutage;
      const result = await transact().catch((error: unknown) => {
        const outage = outageBehind(error);
        throw outage ? (this.lastOutage = outage) : (this.noteDiskFault(error) ?? error);
      });
      then?.(result);
      return result;
    });
  }

  private noteDiskFault(error: unknown): Outage | undefined {
    const fault = diskFaultBehind(error);
    if (fault) this.complain?.(fault.message);
    return fault;
  }
}
