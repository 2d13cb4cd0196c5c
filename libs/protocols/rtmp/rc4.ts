/** The stream cipher of RTMPE, which OpenSSL 3 no longer offers. It is broken, and must guard nothing else. */
export class Rc4 {
  private readonly state = new Uint8Array(256).map((_, index) => index);
  private i = 0;
  private j = 0;

  constructor(key: Buffer) {
    const { state } = this;
    for (let i = 0, j = 0; i < 256; i++) {
      const atI = state[i] ?? 0;
      j = (j + atI + key.readUInt8(i % key.length)) & 255;
      state[i] = state[j] ?? 0;
      state[j] = atI;
    }
  }

  /** Encrypts or decrypts the next bytes, into a new buffer: `input` may be shared with other viewers. */
  apply(input: Buffer): Buffer {
    const output = Buffer.allocUnsafe(input.length);
    const { state } = this;
    let { i, j } = this;
    for (let at = 0; at < input.length; at++) {
      i = (i + 1) & 255;
      const atI = state[i] ?? 0;
      j = (j + atI) & 255;
      const atJ = state[j] ?? 0;
      state[i] = atJ;
      state[j] = atI;
      output[at] = (input[at] ?? 0) ^ (state[(atI + atJ) & 255] ?? 0);
    }
    [this.i, this.j] = [i, j];
    return output;
  }
}
