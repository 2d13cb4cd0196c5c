import { AbstractLogger } from 'typeorm';

/** Counts SQL statements for `/metrics`. It logs none: their parameters hold secrets. */
export class StatementCounter extends AbstractLogger {
  count = 0;

  override logQuery(): void {
    this.count++;
  }

  protected writeLog(): void {
    return;
  }
}
