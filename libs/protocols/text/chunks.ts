import { MalformedInput } from '#libs/media/errors';

const MAX_LINE_BYTES = 1024;
const LINE_FEED = 0x0a;

/** Takes HTTP's chunked framing (RFC 9112, 7.1) off a body that may be cut anywhere. */
export class ChunkedBody {
  hasEnded = false;
  private left = 0;
  private line = '';

  read(data: Buffer): Buffer[] {
    const parts: Buffer[] = [];
    for (let at = 0; at < data.length && !this.hasEnded;) {
      if (this.left > 0) {
        const part = data.subarray(at, at + this.left);
        parts.push(part);
        [at, this.left] = [at + part.length, this.left - part.length];
      } else if (data[at] === LINE_FEED) {
        this.endLine();
        at++;
      } else if ((this.line += String.fromCharCode(data[at++] ?? 0)).length > MAX_LINE_BYTES) this.endLine();
    }
    return parts;
  }

  private endLine(): void {
    const { line } = this;
    this.line = '';
    if (line === '\r' || line === '') return;
    const [, size] = /^([\da-f]{1,8})\s*(;.{0,256})?\r?$/i.exec(line) ?? [];
    if (size === undefined) throw new MalformedInput('The body is not in chunks, though its headers say so.');
    this.left = parseInt(size, 16);
    this.hasEnded = this.left === 0;
  }
}
