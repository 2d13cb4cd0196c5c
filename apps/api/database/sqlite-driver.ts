import Libsql from 'libsql';
import { Outage } from './outage.js';

type Row = Record<string, unknown>;

interface Statement {
  readonly reader: boolean;
  all(...parameters: unknown[]): Row[];
  run(...parameters: unknown[]): Libsql.RunResult;
}

/**
 * libsql, in the shape that TypeORM expects of better-sqlite3. Parameters always go as one array, because libsql
 * takes a lone object for named parameters: a lone Buffer aborts the process and a lone null throws.
 */
export class SqliteDriver {
  private readonly database: Libsql.Database;
  /** Whether the last BEGIN worked. */
  private hasBegun = false;

  constructor(path: string, options: { timeout?: number }) {
    this.database = new Libsql(path, { timeout: options.timeout });
  }

  /** Can change nothing. The file is attached, because only detaching lets go of it at once: see `close`. */
  static readOnce(file: URL, sql: string): Row[] {
    const database = new Libsql(':memory:');
    database.prepare('ATTACH DATABASE ? AS file').run([`${file.href}?mode=ro`]);
    try {
      return database.prepare(sql).all() as Row[];
    } finally {
      database.exec('DETACH DATABASE file');
      database.close();
    }
  }

  prepare(sql: string): Statement {
    if (/^BEGIN\b/.test(sql)) return { reader: false, all: () => [], run: () => this.begin() };
    if (sql === 'ROLLBACK') return { reader: false, all: () => [], run: () => this.rollBack() };
    const statement = this.database.prepare(sql);
    return {
      reader: statement.reader,
      all: (...parameters) => (statement.all(parameters) as Row[]).map(withBuffers),
      run: (...parameters) => statement.run(parameters),
    };
  }

  pragma(source: string): unknown {
    return this.database.pragma(source);
  }

  /** Keeps every other connection out, and fails if there is one. */
  holdAlone(): void {
    this.database.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT');
  }

  /** libsql closes for real only when its statements are collected, so the log is folded into the file by hand. */
  close(): void {
    this.database.pragma('wal_checkpoint(TRUNCATE)');
    this.database.close();
  }

  /**
   * Takes the write lock at once, waiting for another process if need be, so that no prepared statement ever finds the
   * database busy. libsql doesn't reset one that has: the connection would read that moment's rows for ever.
   */
  private begin(): Libsql.RunResult {
    this.hasBegun = false;
    this.database.exec('BEGIN IMMEDIATE');
    this.hasBegun = true;
    return { changes: 0, lastInsertRowid: 0 };
  }

  /**
   * On a full disk SQLite has rolled back by itself, and would refuse. TypeORM would then take the transaction for open,
   * and make every later one a savepoint, of which the first to fail leaves all after it uncommitted.
   * After a BEGIN that failed it must be refused, as TypeORM would count down a transaction that it never counted up.
   */
  private rollBack(): Libsql.RunResult {
    if (this.database.inTransaction || !this.hasBegun) this.database.exec('ROLLBACK');
    return { changes: 0, lastInsertRowid: 0 };
  }
}

/** Undefined for an error that has another cause. SQLite takes a quota or a limit on a file's size for an I/O error. */
export function diskFaultBehind(error: unknown): Outage | undefined {
  const message = error instanceof Error ? error.message : '';
  if (!/(database or disk is full|disk I\/O error)$/.test(message)) return undefined;
  const reason = message.endsWith('full') ? 'the disk is full' : 'the disk is full or has failed';
  return new Outage(reason, 507, `The database cannot be written: ${reason}.`);
}

function withBuffers(row: Row): Row {
  for (const name in row) {
    const value = row[name];
    if (value instanceof ArrayBuffer) row[name] = Buffer.from(value);
  }
  return row;
}
