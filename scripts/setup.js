// Does whatever `npm start`, `npm test` or `npm run bench` still needs: packages, the build, and with
// `--tools test` or `--tools bench` the programs that those run.
import { existsSync, readFileSync } from 'node:fs';
import { run } from './run.js';
import { installTools } from './tools.js';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Millrace needs Node 20.19 or later, and this is ${process.versions.node}. Install a newer Node.`);
  process.exit(1);
}

/** npm keeps a record of what it installed, so an install done by hand counts too. */
function hasLockedPackages() {
  const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {});
  const installed = read('node_modules/.package-lock.json');
  return Object.entries(read('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
}

// An installed package has no source, and comes built.
if (existsSync('apps')) {
  if (!hasLockedPackages()) {
    console.error('Installing packages...');
    // No package needs its install script, and one would report the install to its maker.
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--loglevel=error'];
    run(process.execPath, [process.env.npm_execpath, 'ci', ...flags]);
  }
  await import('./build.js');
}
if (process.argv[2] === '--tools') installTools(process.argv[3]);
