// Fetches every segment of a media playlist once, four at a time, and prints the bytes. Argument: the playlist's URL.
import { Agent, get } from 'node:http';

const [url = ''] = process.argv.slice(2);
const names = (await (await fetch(url)).text()).split('\n').filter((line) => /^\w/.test(line));
const agent = new Agent({ keepAlive: true, maxSockets: 4 });
let bytes = 0;

function download(name: string): Promise<void> {
  return new Promise((resolve, reject) => {
    get(new URL(name, url), { agent }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${name} gave ${String(response.statusCode)}.`));
      response.on('data', ({ length }: Buffer) => (bytes += length)).on('end', resolve);
    }).on('error', reject);
  });
}

await Promise.all(names.map(download));
console.log(bytes);
agent.destroy();
