export interface Traffic {
  bytesIn: number;
  bytesOut: number;
}

/** Counts a client's bytes for its connection. While the gate has given it none, they add up here for the next. */
export class Tab {
  private payer: Traffic | undefined;
  private readonly owed: Traffic = { bytesIn: 0, bytesOut: 0 };

  add(bytesIn: number, bytesOut: number): void {
    const account = this.payer ?? this.owed;
    account.bytesIn += bytesIn;
    account.bytesOut += bytesOut;
  }

  chargeTo(payer: Traffic | undefined): void {
    this.payer = payer;
    if (!payer) return;
    this.add(this.owed.bytesIn, this.owed.bytesOut);
    this.owed.bytesIn = this.owed.bytesOut = 0;
  }
}
