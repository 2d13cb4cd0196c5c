import { mkdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { isMet } from '../bench/report.js';
import { Clip } from '../soak/clip.js';
import { Probes } from '../soak/probes.js';
import { soak } from '../soak/run.js';
import { holdingVerdicts, leftovers, memoryVerdicts } from '../soak/verdicts.js';
import { Witness } from '../soak/witness.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { until } from './support/until.js';

const missed = (verdicts) => verdicts.filter((each) => !isMet(each)).map(({ name }) => name);

function newFolder() {
  const folder = scratchPath('soak');
  mkdirSync(folder);
  return folder;
}

describe('a short soak', () => {
  it(
    'serves every protocol without a gap, and lets go of all that its clients held',
    { timeout: 600_000 },
    async () => {
      const flags = ['--max-idle-seconds', '6'];
      const plan = { seed: 1, warmUpSeconds: 0, seconds: 5, folder: newFolder(), flags, waitsForCounts: false };
      const outcome = await soak(plan);
      const { misses, failures, server } = outcome.venue;
      expect(server.errors.names).toEqual([]);
      expect(outcome.untried, failures.names.join('\n')).toEqual([]);
      // A busy machine may hold a client up until it is cut off. It may also drop datagrams, leave ffmpeg behind its
      // playlist, fill a queue on the heavy stream, or make a relay connect anew. The full run allows none of that.
      expect(misses.names.filter((miss) => !/UDP|ffmpeg|heavy|pushed|pulled/.test(miss))).toEqual([]);
      expect(leftovers(outcome)).toEqual([]);
      expect(missed(holdingVerdicts(outcome))).toEqual([]);
      expect([...outcome.before.keys()].map(({ name }) => name)).toEqual(expect.arrayContaining(['api', 'media']));
    },
  );
});

describe("the soak's verdicts", () => {
  it("find an unref'd timer, a descriptor and a buffer that a process keeps", async () => {
    const probes = await Probes.listen(scratchPath('probes'));
    const script = `process.on('SIGUSR2', () => {
        clearTimeout(setTimeout(() => {}, 77_000));
        setInterval(() => {}, 99_000).unref();
        require('node:fs').openSync('/dev/zero');
        globalThis.kept = Buffer.alloc(2 ** 26, 1);
        console.log('leaked');
      });
      setInterval(() => {}, 88_000);
      console.log('ready');`;
    const args = ['-e', script, 'main.js', 'leaky'];
    const leaky = new Process(process.execPath, args, { env: { ...process.env, ...probes.variables } });
    await until('the probe', () => probes.running.size === 1 && leaky.stdout.includes('ready'));
    const [before, first] = [await probes.askAll('holdings'), await probes.askAll('memory')];
    leaky.child.kill('SIGUSR2');
    await until('the leak', () => leaky.stdout.includes('leaked'));
    const [after, last] = [await probes.askAll('holdings'), await probes.askAll('memory')];
    await leaky.kill('SIGKILL');
    probes.close();

    expect(leftovers({ before, after })).toEqual([
      'Among the descriptors of leaky: 1 more of "/dev/zero"',
      'Among the timers of leaky: 1 more of "every 99000 ms"',
    ]);
    expect(missed(holdingVerdicts({ before, after }))).toHaveLength(2);
    expect(missed(holdingVerdicts({ before, after: new Map() }))).toContain('Processes that died');
    const samples = (...all) => all.map((memory, seconds) => ({ memory, seconds }));
    expect(missed(memoryVerdicts(samples(first, last)))).toHaveLength(2);
    expect(missed(memoryVerdicts(samples(first, first)))).toEqual([]);
  });

  it('find a frame that is missing, doubled or changed', () => {
    const clip = new Clip(newFolder());
    const loop = clip.loop(300);
    const frames = Array.from({ length: 1000 }, () => loop.next().value.payload);
    const faultsOf = (payloads) => {
      const witness = new Witness(clip, ['video', 'audio'], 1);
      for (const payload of payloads) witness.see(payload);
      return witness.faults;
    };
    expect(faultsOf(frames)).toEqual([]);
    expect(faultsOf(frames.toSpliced(50, 1))).toHaveLength(1);
    expect(faultsOf(frames.toSpliced(50, 0, frames[50]))).toHaveLength(1);
    expect(faultsOf([frames[50].subarray(0, -1)])).toEqual([expect.stringContaining("not the clip's")]);
  });
});
