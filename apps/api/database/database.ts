import { Injectable } from '@nestjs/common';
import { DataSource, type EntityManager } from 'typeorm';
import { SerialQueue } from '#libs/runtime/serial-queue';

/** SQLite has one connection, on which two open transactions would become one. So every write waits its turn here. */
@Injectable()
export class Database {
  private readonly turns = new SerialQueue();

  constructor(private readonly dataSource: DataSource) {}

  /** For reads only. */
  get reader(): EntityManager {
    return this.dataSource.manager;
  }

  /** @param afterCommit runs before any later transaction begins. */
  transaction<T>(work: (manager: EntityManager) => Promise<T>, afterCommit?: (result: T) => void): Promise<T> {
    return this.turns.run(async () => {
      const result = await this.dataSource.transaction(work);
      afterCommit?.(result);
      return result;
    });
  }
}
